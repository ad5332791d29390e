//! The user's own files behind those that a build generates.

use std::path::Path;

use super::{Entry, resolve};
use crate::input::read_text;

impl Entry {
    /// A unity build compiles one generated file that only includes the real ones. Those are the entries then.
    pub(super) fn members_of_unity(self) -> Vec<Entry> {
        let name = self.file.file_name().unwrap_or_default().to_string_lossy();
        let Some(source) =
            name.contains("unity").then(|| read_text(&self.file, &name).ok()).flatten()
        else {
            return vec![self];
        };
        let member = |line: &str| {
            let name = line.strip_prefix("#include")?.trim().trim_matches(['"', '<', '>']);
            let folders =
                self.file.parent().into_iter().chain(self.flags.include.iter().map(|p| &**p));
            let file = folders.map(|folder| resolve(folder, name)).find(|file| file.is_file())?;
            name.ends_with(".c").then(|| Entry { file, ..self.clone() })
        };
        let is_code =
            |line: &&str| !line.is_empty() && !line.starts_with("/*") && !line.starts_with("//");
        let members: Option<Vec<Entry>> =
            source.text().lines().map(str::trim).filter(is_code).map(member).collect();
        members.filter(|members| !members.is_empty()).unwrap_or_else(|| vec![self])
    }

    /// Meson says `-include p.h` and means the compiled `p.h.gch`. Its source is among the `headers` that the
    /// build compiles.
    pub(super) fn find_precompiled_headers(&mut self, headers: &[Entry]) {
        let flags = &mut self.flags;
        flags.preinclude.retain_mut(|file| {
            let name = Path::new(&file.name).file_name().unwrap_or_default().to_os_string();
            let is_it = |header: &&Entry| {
                header.file.file_name() == Some(&name) && !Path::new(&file.name).is_file()
            };
            let source =
                headers.iter().filter(is_it).min_by_key(|h| h.flags.product != flags.product);
            let warned = flags.switches.iter().position(|switch| {
                switch.starts_with("-include-pch") && switch.contains(&file.name)
            });
            let Some(source) = source else { return warned.is_none() };
            file.name = source.file.display().to_string();
            if let Some(position) = warned {
                flags.switches.remove(position);
            }
            true
        });
    }
}
