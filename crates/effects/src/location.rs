//! The locations that procedures share.

use index_vec::IndexVec;
use interflow_ir::{IntType, Name, Program};

index_vec::define_index_type! {
    /// A location of the whole program.
    pub struct LocationId = u32;
}

/// Something that holds a value, and outlives one activation.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Location {
    /// Unique in the program.
    pub name: Name,
    /// The type of its values. A location without one, such as the input position, is hidden from
    /// tables of variables.
    pub ty: Option<IntType>,
}

/// All shared locations, sorted by name, so that an edit which adds one keeps the others in order.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Locations(IndexVec<LocationId, Location>);

impl Locations {
    /// The input position, which `read` uses and defines.
    pub const INPUT: &str = "<input>";

    pub(crate) fn new(program: &Program) -> Locations {
        let globals = program.procs().iter().flat_map(|proc| proc.globals());
        let mut locations: Vec<_> = globals
            .map(|(_, global)| Location { name: global.name.clone(), ty: Some(global.ty) })
            .chain([Location { name: Locations::INPUT.into(), ty: None }])
            .collect();
        locations.sort_unstable_by(|a, b| a.name.cmp(&b.name));
        locations.dedup();
        Locations(locations.into())
    }

    /// The location of this name.
    pub fn find(&self, name: &str) -> Option<LocationId> {
        self.0.binary_search_by(|location| (*location.name).cmp(name)).ok()
    }

    /// All locations, in order.
    pub fn iter(&self) -> impl Iterator<Item = (LocationId, &Location)> {
        self.0.iter_enumerated()
    }

    pub(crate) fn id(&self, name: &str) -> LocationId {
        self.find(name).expect("every global has a location")
    }
}

impl std::ops::Index<LocationId> for Locations {
    type Output = Location;

    fn index(&self, id: LocationId) -> &Location {
        &self.0[id]
    }
}
