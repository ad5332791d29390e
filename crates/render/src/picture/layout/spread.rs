//! Placing things on a line.

use super::Xy;

/// Places things in order on a line, as near as can be to where each is `wanted`, with each pair of
/// neighbours at least its `distance` apart, and if there is room, within `bounds`.
///
/// Things that would come too close move as one block, to the mean of their wishes. That is
/// isotonic regression by pooling adjacent violators.
pub(super) fn spread(wanted: &[f64], distance: impl Fn(usize) -> f64, (low, high): Xy) -> Vec<f64> {
    let mut offsets = vec![0.0; wanted.len()];
    for index in 1..wanted.len() {
        offsets[index] = offsets[index - 1] + distance(index);
    }
    let length = offsets.last().copied().unwrap_or(0.0);
    let squeeze = if length > high - low { (high - low).max(0.0) / length.max(0.01) } else { 1.0 };
    // Each block has the sum of its members' wishes for the first thing's place, and their number.
    let mut blocks = Vec::<(f64, f64)>::new();
    for (wanted, offset) in wanted.iter().zip(&offsets) {
        let mut block = (wanted - offset * squeeze, 1.0);
        while let Some(before) = blocks.pop_if(|before| before.0 / before.1 > block.0 / block.1) {
            block = (before.0 + block.0, before.1 + block.1);
        }
        blocks.push(block);
    }
    let starts = blocks.iter().flat_map(|&(sum, count)| {
        std::iter::repeat_n((sum / count).min(high - length * squeeze).max(low), count as usize)
    });
    starts.zip(&offsets).map(|(start, offset)| start + offset * squeeze).collect()
}

#[test]
fn things_that_want_one_place_share_the_move() {
    assert_eq!(spread(&[10.0, 10.0, 50.0], |_| 4.0, (0.0, 100.0)), [8.0, 12.0, 50.0]);
    // At the wall, only the second can give way. In too little room, they come closer.
    assert_eq!(spread(&[0.0, 0.0], |_| 4.0, (0.0, 100.0)), [0.0, 4.0]);
    assert_eq!(spread(&[0.0, 0.0, 0.0], |_| 4.0, (0.0, 2.0)), [0.0, 1.0, 2.0]);
}
