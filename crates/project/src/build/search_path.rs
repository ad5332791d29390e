//! Where gcc would look for the system's headers, found without running it.

use std::path::{Path, PathBuf};

use interflow_c::Flags;
use itertools::Itertools;

/// What a command line says of the system's folders.
#[derive(Debug, Clone, Default)]
pub(super) struct SearchPath {
    /// `--sysroot`.
    pub(super) sysroot: Option<PathBuf>,
    /// A cross compiler, whose headers lie beside it.
    pub(super) compiler: Option<PathBuf>,
    /// `-nostdinc`.
    pub(super) is_bare: bool,
    /// `-idirafter`.
    pub(super) last: Vec<PathBuf>,
}

impl SearchPath {
    pub(super) fn root(&self) -> &Path {
        self.sysroot.as_deref().unwrap_or(Path::new("/"))
    }

    /// Adds the folders of the environment and of the system.
    pub(super) fn complete(&self, flags: &mut Flags) {
        let from_environment = |name| {
            std::env::var_os(name)
                .into_iter()
                .flat_map(|paths| std::env::split_paths(&paths).collect_vec())
        };
        flags.include.extend(from_environment("CPATH"));
        flags.system_include.extend(from_environment("C_INCLUDE_PATH"));
        if !self.is_bare {
            let folders = self.standard_folders(flags.target.as_deref());
            flags.system_include.extend(folders.into_iter().filter(|folder| folder.is_dir()));
        }
        flags.system_include.extend_from_slice(&self.last);
    }

    fn standard_folders(&self, target: Option<&str>) -> Vec<PathBuf> {
        let host = format!("{}-linux-gnu", std::env::consts::ARCH);
        let machine =
            target.map_or(host.clone(), |name| name.replace("-unknown-", "-").replace("-pc-", "-"));
        let toolchain = self
            .compiler
            .as_deref()
            .filter(|path| path.is_absolute())
            .and_then(|path| path.parent()?.parent());
        let toolchain = toolchain.unwrap_or(Path::new("/usr"));
        let own_library =
            [toolchain.join(&machine).join("include"), toolchain.join("include").join("newlib")];
        let own_library = own_library
            .into_iter()
            .take(if machine.contains("linux") { 1 } else { 2 })
            .find(|folder| folder.is_dir());
        // On macOS, `xcrun` names the SDK so.
        let sdk = std::env::var_os("SDKROOT").map(|root| Path::new(&root).join("usr/include"));
        let sdk = sdk.filter(|folder| self.sysroot.is_none() && folder.is_dir());
        let mut folders = Vec::new();
        match own_library.filter(|_| self.sysroot.is_none() && machine != host).or(sdk) {
            Some(folder) => folders.push(folder),
            // Without the target's own C library, this machine's is the next best thing.
            None => folders.extend(
                [
                    "usr/local/include",
                    &format!("usr/include/{machine}"),
                    &format!("usr/include/{host}"),
                    "usr/include",
                    "include",
                    "Library/Developer/CommandLineTools/SDKs/MacOSX.sdk/usr/include",
                ]
                .map(|below| self.root().join(below)),
            ),
        }
        // gcc's own headers, such as omp.h. They come last, because rucc has its own of the usual ones.
        let versions = ["lib/gcc", "lib/gcc-cross"]
            .into_iter()
            .flat_map(|below| toolchain.join(below).join(&machine).read_dir())
            .flatten();
        let number = |entry: &std::fs::DirEntry| {
            entry.file_name().to_str()?.split('.').next()?.parse::<u32>().ok()
        };
        let versions = versions.flatten().filter(|entry| entry.path().join("include").is_dir());
        folders.extend(versions.max_by_key(number).map(|entry| entry.path().join("include")));
        folders
    }
}
