//! Linking: which declarations of which files are one function or one object.

use hashbrown::{HashMap, HashSet};
use index_vec::IndexVec;
use interflow_ir::{Diagnostic, Name, Span};
use rucc_sema::{DeclFlags, DeclId, DeclKind, Definition, Linkage, StorageDuration};

use crate::library::{Model, Table};
use crate::unit::Unit;

index_vec::define_index_type! {
    /// A function, or an object that lives as long as the program.
    pub(crate) struct SymbolId = u32;
}

/// A declaration, with the index of its unit.
pub(crate) type Decl = (usize, DeclId);

pub(crate) struct Symbol<'a> {
    /// Unique in the program: `f`, or `f@util` if two files have a `static` f, or `main::count`.
    pub(crate) name: Name,
    /// Its definition, or its first declaration if the program has none.
    pub(crate) decl: Decl,
    pub(crate) is_function: bool,
    pub(crate) is_defined: bool,
    /// For a function that the program does not define, what the C library's does.
    pub(crate) model: Option<&'a Model>,
}

pub(crate) struct Linked<'a> {
    pub(crate) units: &'a [Unit],
    pub(crate) symbols: IndexVec<SymbolId, Symbol<'a>>,
    pub(crate) table: &'a Table,
    of_decl: HashMap<Decl, SymbolId>,
    /// The symbols that go by more than one name in the text.
    pub(crate) renamed: Vec<SymbolId>,
}

#[derive(PartialEq, Eq, Hash)]
enum Key {
    External(String),
    Internal(usize, String),
    Alone(Decl),
}

/// Which of two declarations of one name the linker takes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Strength {
    Declared,
    Weak,
    Strong,
}

impl<'a> Linked<'a> {
    /// With `models_replace_definitions`, a function for which the user gave a model counts as undefined.
    pub(crate) fn new(
        units: &'a [Unit],
        table: &'a Table,
        models_replace_definitions: bool,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Linked<'a> {
        let mut linked = Linked {
            units,
            symbols: IndexVec::new(),
            table,
            of_decl: HashMap::new(),
            renamed: Vec::new(),
        };
        let mut by_key = HashMap::new();
        let mut aliases = Vec::new();
        for (index, unit) in units.iter().enumerate() {
            for id in (0..unit.tast.counts().decls).map(DeclId::from_usize) {
                let Some(key) = linked.key((index, id)) else { continue };
                let is_renamed = matches!(&key, Key::External(name) if name != unit.decl_name(id));
                let symbol = *by_key.entry(key).or_insert_with_key(|key| {
                    let name =
                        if let Key::External(name) = key { name } else { unit.decl_name(id) };
                    linked.symbols.push(Symbol {
                        name: name.into(),
                        decl: (index, id),
                        is_function: unit.tast[id].kind == DeclKind::Function,
                        is_defined: false,
                        model: None,
                    })
                });
                linked.of_decl.insert((index, id), symbol);
                linked.declare(symbol, (index, id), diagnostics);
                if is_renamed {
                    linked.renamed.push(symbol);
                }
                let target = unit.tast[id].alias.filter(|_| !unit.tast.is_ifunc(id));
                aliases.extend(target.map(|target| (symbol, index, unit.string(target))));
            }
        }
        // An alias is its target in every file, unless it is weak and some file has a real definition.
        let mut targets = HashMap::new();
        for (alias, index, name) in
            aliases.into_iter().filter(|&(alias, ..)| !linked.symbols[alias].is_defined)
        {
            let keys = [Key::Internal(index, name.clone()), Key::External(name)];
            targets
                .extend(keys.iter().find_map(|key| by_key.get(key)).map(|&target| (alias, target)));
        }
        for symbol in linked.of_decl.values_mut().filter(|symbol| targets.contains_key(&**symbol)) {
            let chain = std::iter::successors(Some(*symbol), |symbol| targets.get(symbol).copied());
            *symbol =
                chain.take(targets.len() + 1).last().expect("the chain starts with the alias");
            linked.renamed.push(*symbol);
        }
        for symbol in linked.symbols.iter_mut().filter(|symbol| symbol.is_function) {
            let name = units[symbol.decl.0].decl_name(symbol.decl.1);
            symbol.is_defined &= !(models_replace_definitions && table.is_users(name));
            if !symbol.is_defined {
                symbol.model = table.model(&symbol.name).or(table.model(name));
            }
        }

        linked
    }

    fn declare(&mut self, symbol: SymbolId, new: Decl, diagnostics: &mut Vec<Diagnostic>) {
        let old = self.symbols[symbol].decl;
        let differ_in_kind = self.decl(old).kind != self.decl(new).kind;
        let both_define =
            old != new && self.strength(old).min(self.strength(new)) == Strength::Strong;
        if both_define
            || (differ_in_kind && self.strength(old).min(self.strength(new)) > Strength::Declared)
        {
            let labels = [
                self.span(new).map(|s| s.primary("defined again here")),
                self.span(old).map(|s| s.secondary("first defined here")),
            ];
            diagnostics.push(
                Diagnostic::error()
                    .with_message(format!("`{}` is defined twice", self.symbols[symbol].name))
                    .with_labels_iter(labels.into_iter().flatten())
                    .with_note("the files are linked as one program: leave out those of any other; `--program` picks one by its `main`"),
            );
        } else if self.strength(new) > Strength::Declared
            && self.strength(new) >= self.strength(old)
        {
            let is_function = self.decl(new).kind == DeclKind::Function;
            let symbol = &mut self.symbols[symbol];
            (symbol.decl, symbol.is_defined, symbol.is_function) = (new, true, is_function);
        }
    }

    fn strength(&self, (index, id): Decl) -> Strength {
        let unit = &self.units[index];
        // A system header may inline a library function, whose model is the more precise.
        let is_inlined = unit.tast[id].body.is_some()
            && self.span((index, id)).is_none()
            && Table::standard().model(unit.decl_name(id)).is_some();
        if is_inlined { Strength::Declared } else { unit.strength(id) }
    }

    fn key(&self, (index, id): Decl) -> Option<Key> {
        let (unit, decl) = (&self.units[index], self.decl((index, id)));
        match decl.linkage {
            _ if decl.kind == DeclKind::Type => None,
            _ if decl.flags.contains(DeclFlags::WEAKREF) => {
                Some(Key::External(unit.linker_name(id)))
            }
            // The library's own labels, such as `__isoc99_scanf`, only choose among its versions.
            Linkage::External if self.span((index, id)).is_none() => {
                Some(Key::External(unit.decl_name(id).into()))
            }
            Linkage::External => Some(Key::External(unit.linker_name(id))),
            Linkage::Internal => Some(Key::Internal(index, unit.decl_name(id).into())),
            Linkage::None
                if decl.kind == DeclKind::Object && decl.duration == StorageDuration::Automatic =>
            {
                None
            }
            Linkage::None => Some(Key::Alone((index, id))),
        }
    }

    /// Tells apart the `used` symbols that have one name. `owners` has the function that a `static` local is in.
    pub(crate) fn make_names_unique(
        &mut self,
        used: &[SymbolId],
        owners: &HashMap<SymbolId, SymbolId>,
    ) {
        let mut counts = HashMap::<Name, usize>::new();
        for &id in used {
            let symbol = &mut self.symbols[id];
            if symbol.name.is_empty() {
                symbol.name = "$literal".into();
            } else if let Some(&owner) = owners.get(&id) {
                self.symbols[id].name = format!(
                    "{}::{}",
                    interflow_ir::written_name(&self.symbols[owner].name),
                    self.symbols[id].name
                )
                .into();
            }
            *counts.entry(self.symbols[id].name.clone()).or_default() += 1;
        }
        let mut taken = HashSet::new();
        for &id in used {
            let Symbol { name, decl, .. } = &self.symbols[id];
            if counts[name] > 1 && self.decl(*decl).linkage != Linkage::External {
                let stem = format!("{name}@{}", self.units[decl.0].stem());
                self.symbols[id].name = unique(&stem, &mut taken);
            }
        }
    }

    pub(crate) fn decl(&self, (unit, decl): Decl) -> &'a rucc_sema::Decl {
        &self.units[unit].tast[decl]
    }

    /// The symbol of anything but an automatic variable or a type.
    pub(crate) fn symbol(&self, decl: Decl) -> Option<SymbolId> {
        self.of_decl.get(&decl).copied()
    }

    /// Where the name stands in a declaration's definition, unless that is in a system header.
    pub(crate) fn span(&self, (unit, decl): Decl) -> Option<Span> {
        let unit = &self.units[unit];
        unit.tokens.span(unit.name_token(decl))
    }
}

impl Unit {
    pub(crate) fn strength(&self, id: DeclId) -> Strength {
        let decl = &self.tast[id];
        match decl.state {
            _ if decl.alias.is_some() => Strength::Declared,
            _ if decl.kind == DeclKind::Function && decl.body.is_none() => Strength::Declared,
            Definition::Declared => Strength::Declared,
            Definition::Defined if decl.inline.emits() && !decl.flags.contains(DeclFlags::WEAK) => {
                Strength::Strong
            }
            _ => Strength::Weak,
        }
    }

    /// The name in the object file, which `asm("name")` may give.
    pub(crate) fn linker_name(&self, id: DeclId) -> String {
        self.tast[id]
            .asm_label
            .map_or_else(|| self.decl_name(id).into(), |label| self.string(label))
    }

    /// The token that names a declaration, in its definition if it has one.
    pub(crate) fn name_token(&self, decl: DeclId) -> crate::tokens::Stretch {
        self.tokens.stretch(self.tast.definition_span(decl))
    }

    /// The file's name without its folder and extension.
    pub(crate) fn stem(&self) -> String {
        let stem = std::path::Path::new(&self.name).file_stem().unwrap_or_default();
        stem.to_string_lossy().replace(['.', '['], "_")
    }
}

/// `name`, or else `name#2` and so on.
pub(crate) fn unique(name: &str, taken: &mut HashSet<Name>) -> Name {
    // Counting from the set's size keeps a thousand namesakes linear.
    let numbers = (2..10).chain(taken.len().max(10)..);
    let mut candidates =
        [name.to_string()].into_iter().chain(numbers.map(|number| format!("{name}#{number}")));
    let name: Name =
        candidates.find(|name| !taken.contains(&**name)).expect("the numbers have no end").into();
    taken.insert(name.clone());
    name
}
