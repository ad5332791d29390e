//! The numbers of objects, parts and cells.

index_vec::define_index_type! {
    pub(crate) struct PartId = u32;
}

index_vec::define_index_type! {
    pub(crate) struct CellId = u32;
}

index_vec::define_index_type! {
    pub(crate) struct ObjectId = u32;
}
