//! Which units of a build are one program.
//!
//! A compilation database lists every file that the build compiles: those of several programs, tests
//! that include a `.c` file, and one file under two sets of flags. It does not say what is linked
//! with what. So we do as a linker does with archives: start from the unit that has `main`, and for
//! each name that is still undefined take a unit that defines it.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use hashbrown::{HashMap, HashSet};
use interflow_ir::{Diagnostic, SourceFile, count, has_errors};
use rucc_sema::{DeclId, ExprId, ExprKind, Linkage};

use crate::checked::Checked;
use crate::link::Strength;
use crate::products::Products;
use crate::unit::Unit;
use crate::{Flags, Input};

/// A note names so many files, and counts the rest.
const MAX_NAMED: usize = 8;

/// Which of some units are linked.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Linking {
    /// All of them.
    All,
    /// The only program among them, with every other unit that does not clash with it.
    OnlyProgram,
    /// The program or library of this name, or the program whose `main` is in this file.
    Program(String),
    /// Some program that has this file, by its identity, as a unit or as a header.
    Containing(PathBuf),
}

/// A unit, as a linker sees it.
#[derive(Default)]
struct Object {
    /// Each name that it defines, and whether a second definition would be an error.
    defines: HashMap<String, bool>,
    /// The names that it uses and that no system header declares come with `true`.
    needs: Vec<(String, bool)>,
    /// Whether it has a constructor, which runs without being asked for.
    starts_itself: bool,
    /// For a file that does not compile, its words: it may define any of them.
    words: Option<HashSet<String>>,
}

struct Linker<'a> {
    units: &'a [(SourceFile, Flags)],
    objects: Vec<Object>,
    chosen: BTreeSet<usize>,
    defined: HashMap<String, bool>,
}

/// The units of the program, in order, each with its index. What is left out is noted.
pub(crate) fn choose(
    input: &Input,
    checked: Vec<Checked>,
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<(usize, Checked)> {
    if has_errors(diagnostics) {
        return Vec::new();
    } else if input.linking == Linking::All {
        return checked.into_iter().enumerate().collect();
    }
    let units = checked.iter().zip(&input.units);
    let objects = units.map(|(checked, (source, _))| Object::new(checked, source)).collect();
    let mut linker =
        Linker { units: &input.units, objects, chosen: BTreeSet::new(), defined: HashMap::new() };
    let mains = linker.defining("main");
    let products = Products { units: &input.units, mains: &mains };
    match &input.linking {
        Linking::Program(name) => match products.named(name) {
            Ok(root) => linker.link_from(root),
            Err(error) => diagnostics.push(*error),
        },
        Linking::Containing(path) => {
            let is_it = |file: &SourceFile| input.headers.identity(Path::new(file.name())) == *path;
            let own: Vec<usize> =
                (0..checked.len()).filter(|&index| is_it(&input.units[index].0)).collect();
            let has_it = |&index: &usize| checked[index].files.iter().any(|(file, _)| is_it(file));
            let holders =
                if own.is_empty() { (0..checked.len()).filter(has_it).collect() } else { own };
            linker.link_around(&holders, &mains);
        }
        _ => {
            let entries =
                input.entry.as_deref().map(|entry| linker.defining(entry)).unwrap_or_default();
            match (&*mains, &*entries) {
                (&[root], _) | (_, &[root, ..]) => linker.link_from(root),
                ([], _) => {}
                _ => diagnostics.push(products.too_many()),
            }
            if mains.len() <= 1 {
                linker.add_all_that_fit(mains.is_empty());
            }
        }
    }
    if !linker.chosen.is_empty() && !matches!(input.linking, Linking::Containing(_)) {
        diagnostics.extend(linker.left_out());
    }
    checked.into_iter().enumerate().filter(|(index, _)| linker.chosen.contains(index)).collect()
}

/// Whether the unit defines `main`.
pub(crate) fn has_main(checked: &Checked, source: &SourceFile) -> bool {
    Object::new(checked, source).defines.contains_key("main")
}

impl Object {
    fn new(checked: &Checked, source: &SourceFile) -> Object {
        match &checked.unit {
            Some(unit) => Object::of(unit, checked),
            None => Object::guessed(source),
        }
    }

    fn of(unit: &Unit, checked: &Checked) -> Object {
        let tast = &unit.tast;
        let mut object = Object::default();
        let is_users =
            |id| checked.files[unit.tokens.list[unit.name_token(id).start].file as usize].1;
        for id in (0..tast.counts().decls).map(DeclId::from_usize) {
            object.starts_itself |= tast[id].startup.asked() && tast[id].body.is_some();
            let strength =
                if tast[id].alias.is_some() { Strength::Weak } else { unit.strength(id) };
            let is_emitted = tast[id].body.is_none() || tast[id].inline.emits();
            if tast[id].linkage == Linkage::External && strength > Strength::Declared && is_emitted
            {
                *object.defines.entry(unit.linker_name(id)).or_default() |=
                    strength == Strength::Strong;
            }
        }
        let mut used = BTreeSet::new();
        for expr in (0..tast.counts().exprs).map(ExprId::from_usize) {
            if let ExprKind::Decl(id) = tast[expr].kind
                && tast[id].linkage == Linkage::External
            {
                used.insert(id.index());
            }
        }
        for id in used.into_iter().map(DeclId::from_usize) {
            let is_own = is_users(id)
                && crate::library::Table::standard().model(unit.decl_name(id)).is_none();
            object.needs.push((unit.linker_name(id), is_own));
        }
        object
    }

    fn guessed(source: &SourceFile) -> Object {
        let words = source.text().split(|c: char| !c.is_alphanumeric() && c != '_');
        let mut object =
            Object { words: Some(words.map(String::from).collect()), ..Object::default() };
        let starts_main = |line: &str| {
            ["main(", "intmain("]
                .iter()
                .any(|start| line.replace([' ', '\t'], "").starts_with(start))
        };
        if source.text().lines().any(starts_main) {
            object.defines.insert("main".into(), true);
        }
        object
    }
}

impl Linker<'_> {
    fn defining(&self, name: &str) -> Vec<usize> {
        (0..self.objects.len())
            .filter(|&index| self.objects[index].defines.contains_key(name))
            .collect()
    }

    fn file(&self, index: usize) -> &Path {
        Path::new(self.units[index].0.name())
    }

    fn add(&mut self, index: usize) {
        self.chosen.insert(index);
        for (name, &is_strong) in &self.objects[index].defines {
            *self.defined.entry_ref(name).or_default() |= is_strong;
        }
    }

    /// Whether the unit can be linked with those that are, and is not yet.
    fn fits(&self, index: usize) -> bool {
        let clashes = |(name, &is_strong): (&String, &bool)| {
            is_strong && self.defined.get(name) == Some(&true)
        };
        !self.chosen.contains(&index) && !self.objects[index].defines.iter().any(clashes)
    }

    fn link_from(&mut self, root: usize) {
        self.add(root);
        let own = &self.units[root].1;
        // The objects of a program's own target are all linked, needed or not.
        for index in 0..self.units.len() {
            let (flags, object) = (&self.units[index].1, &self.objects[index]);
            let is_own = match &own.product {
                Some(_) => flags.product == own.product,
                None => {
                    object.starts_itself
                        && flags.product.is_none()
                        && flags.output_folder == own.output_folder
                }
            };
            // In a library, nothing else tells that a file which does not compile is needed.
            let is_wanted = object.words.is_none() || !self.defined.contains_key("main");
            if is_own && is_wanted && self.fits(index) {
                self.add(index);
            }
        }
        let mut pending: Vec<usize> = self.chosen.iter().copied().collect();
        while let Some(user) = pending.pop() {
            for (name, is_own) in self.objects[user].needs.clone() {
                if !self.defined.contains_key(&name)
                    && let Some(provider) = self.provider(&name, is_own, [root, user])
                {
                    self.add(provider);
                    pending.push(provider);
                }
            }
        }
    }

    /// The best unit that defines `name`. A file that does not compile is the last resort, for a name
    /// of the program's own: its errors then stop the analysis.
    fn provider(&self, name: &str, is_own: bool, neighbours: [usize; 2]) -> Option<usize> {
        let programs: HashSet<_> = self
            .defining("main")
            .into_iter()
            .filter_map(|main| self.units[main].1.product.as_ref())
            .collect();
        let may_define = |&index: &usize| match &self.objects[index].words {
            Some(words) => is_own && words.contains(name),
            None => self.objects[index].defines.contains_key(name),
        };
        let distance = |&index: &usize| {
            let (flags, object) = (&self.units[index].1, &self.objects[index]);
            let is_near = |same: fn(&Flags, &Flags) -> bool| {
                neighbours.iter().any(|&n| same(&self.units[n].1, flags))
            };
            (
                object.words.is_some(),
                !is_near(|a, b| a.product.is_some() && a.product == b.product),
                flags.product.as_ref().is_some_and(|product| programs.contains(product)),
                !is_near(|a, b| a.output_folder == b.output_folder),
                object.defines.get(name) != Some(&true),
                !neighbours.iter().any(|&n| self.file(n).parent() == self.file(index).parent()),
            )
        };
        (0..self.units.len())
            .filter(may_define)
            .filter(|&index| self.fits(index) && !self.objects[index].defines.contains_key("main"))
            .min_by_key(distance)
    }

    /// Adds each further file once, unless it clashes. One that does not compile is added only to a
    /// library, where nothing tells whether it is needed.
    fn add_all_that_fit(&mut self, is_library: bool) {
        let mut files: HashSet<PathBuf> =
            self.chosen.iter().map(|&index| self.file(index).into()).collect();
        for index in 0..self.units.len() {
            let compiles = self.objects[index].words.is_none();
            if (compiles || is_library) && self.fits(index) && files.insert(self.file(index).into())
            {
                self.add(index);
            }
        }
    }

    /// Links the first program that has one of `holders`, or else one of them with what it needs.
    fn link_around(&mut self, holders: &[usize], mains: &[usize]) {
        let own_mains = mains.iter().filter(|main| holders.contains(main));
        for &main in own_mains.chain(mains) {
            self.link_from(main);
            if holders.iter().any(|holder| self.chosen.contains(holder)) {
                return;
            }
            self.chosen.clear();
            self.defined.clear();
        }
        self.link_from(holders.first().copied().unwrap_or(0));
        if mains.is_empty() {
            self.add_all_that_fit(true);
        }
    }

    fn left_out(&self) -> Option<Diagnostic> {
        let is_out = |index: &usize| !self.chosen.contains(index);
        let describe = |index: usize| {
            let is_twice = self.chosen.iter().any(|&other| self.file(other) == self.file(index));
            let why = match self.objects[index].words {
                _ if is_twice => " under other flags",
                Some(_) => ", which does not compile",
                None => "",
            };
            format!("{}{why}", self.file(index).display())
        };
        let names: Vec<String> = (0..self.units.len()).filter(is_out).map(describe).collect();
        let more =
            (names.len() > MAX_NAMED).then(|| format!("and {} more", names.len() - MAX_NAMED));
        (!names.is_empty()).then(|| {
            Diagnostic::note()
                .with_message(format!(
                    "left out {} that this program does not link",
                    count(names.len(), "file")
                ))
                .with_notes_iter(names.into_iter().take(MAX_NAMED).chain(more))
        })
    }
}
