//! What a pointer from unseen code may really point to.
//!
//! While the solver runs, `<outside>` stands for all that has *escaped*, which is all that such code has been shown. Nothing is
//! lost by that: whatever is stored there escapes too, and whatever has escaped may hold a pointer to `<outside>`. Only the
//! dependences need to know the cells, so they are put in at the end.

use super::lists::ListId;
use super::objects::PartKind;
use super::sets::SetId;
use super::solver::Solver;
use super::steps::Step;

impl Solver {
    /// What has escaped. Each such object can be reached by a pointer that does not name it.
    pub(super) fn escaped(&mut self) -> SetId {
        let parts =
            self.sets.objects.escaped.map_or(ListId::EMPTY, |cell| self.contents(cell).parts);
        for part in self.sets.lists.items(parts) {
            let object = self.sets.objects.parts[part].object;
            self.sets.objects.objects[object].has_other_names = true;
        }
        SetId { parts, tags: ListId::EMPTY }
    }

    /// `parts`, with those of the `escaped` ones that its parts of `<outside>` stand for.
    pub(super) fn with_escaped(&mut self, parts: ListId, escaped: SetId) -> ListId {
        let (sets, mut all) = (&mut self.sets, vec![parts]);
        let outside = sets
            .lists
            .items(parts)
            .filter(|&part| Some(sets.objects.parts[part].object) == sets.objects.outside);
        for part in outside.collect::<Vec<_>>() {
            let PartKind::Member(key) = sets.objects.parts[part].kind else {
                all.push(escaped.parts);
                continue;
            };
            let key = sets.objects.fields[key];
            let kind = if key.is_array {
                PartKind::Array
            } else {
                key.holds.map_or(PartKind::Scalar, PartKind::Record)
            };
            let records = sets.step(escaped, Step::Expect(key.record));
            all.push(sets.step(records, Step::Field(key, kind)).parts);
        }
        sets.lists.union(all)
    }
}
