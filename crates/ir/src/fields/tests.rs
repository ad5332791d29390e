//! Which keys overlap, on the structures of the module's example.

use super::*;
use crate::IntType;

const INT: TypeLayout = TypeLayout::Int(IntType { bits: 32, signed: true });

fn record(name: &str, is_union: bool, members: &[(&str, &TypeLayout)]) -> TypeLayout {
    let (mut fields, mut bits) = (Vec::new(), 0);
    for &(name, layout) in members {
        let offset = if is_union { 0 } else { bits };
        fields.push(Field { name: name.into(), offset, layout: layout.clone() });
        bits = bits.max(offset + layout.bits());
    }
    TypeLayout::Record(Arc::new(Record { name: name.into(), bits, is_union, fields }))
}

/// The paths of all `int`s in the `records` that overlap the one at `offset` in the first.
fn overlapping(fields: &mut Fields, records: &[&TypeLayout], offset: u64) -> Vec<String> {
    let ids: Vec<RecordId> = records.iter().map(|layout| fields.held_by(layout).unwrap()).collect();
    for key in ids.iter().flat_map(|&id| fields.leaves_in(fields.whole(id))).collect::<Vec<_>>() {
        fields.id(key);
    }
    let key = fields.key_of(ids[0], offset, &INT);
    fields.overlapping(key).into_iter().map(|id| fields.path(fields[id]).join(".")).collect()
}

#[test]
fn an_inner_field_overlaps_each_place_where_it_may_lie_and_those_not_each_other() {
    let point = record("point", false, &[("x", &INT), ("y", &INT)]);
    let rect = record("rect", false, &[("min", &point), ("max", &point)]);
    assert_eq!(overlapping(&mut Fields::default(), &[&point, &rect], 0), ["x", "min.x", "max.x"]);
    assert_eq!(overlapping(&mut Fields::default(), &[&rect, &point], 64), ["max.x", "x"]);
}

#[test]
fn members_of_a_union_overlap_by_offset() {
    let point = record("point", false, &[("x", &INT), ("y", &INT)]);
    let word = record("word", true, &[("halves", &point), ("whole", &TypeLayout::Opaque(64))]);
    assert_eq!(overlapping(&mut Fields::default(), &[&word], 32), ["halves.y", "whole"]);
}

#[test]
fn structures_overlap_only_once_they_are_joined_and_only_as_far_as_they_are_alike() {
    let a = record("a", false, &[("kind", &INT), ("size", &INT)]);
    let b = record("b", false, &[("sort", &INT), ("area", &TypeLayout::Opaque(64))]);
    let mut fields = Fields::default();
    assert_eq!(overlapping(&mut fields, &[&a, &b], 0), ["kind"]);
    let [first, second] = [&a, &b].map(|layout| fields.held_by(layout).unwrap());
    assert!(fields.join(first, second, Join::CommonPrefix));
    assert_eq!(overlapping(&mut fields, &[&a, &b], 0), ["kind", "sort"]);
    assert_eq!(overlapping(&mut fields, &[&a, &b], 32), ["size"]);
}
