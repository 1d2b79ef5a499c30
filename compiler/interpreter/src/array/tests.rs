//! Both forms of array against the plainest model: the list of all writes, newest first.

use super::*;

const SIZES: [i64; 3] = [3, 1, 4];

fn random_writes(random: &mut fastrand::Rng) -> Vec<Entry<Scalar>> {
    let count = random.usize(..12);
    let entry = |_| Entry {
        indices: SIZES.map(|size| (random.u8(..3) > 0).then(|| random.i64(0..size))).to_vec(),
        value: random.i64(0..3),
    };
    (0..count).map(entry).collect()
}

fn cells() -> impl Iterator<Item = [Scalar; 3]> {
    (0..SIZES[0]).flat_map(|first| (0..SIZES[2]).map(move |last| [first, 0, last]))
}

fn first_match(writes: &[Entry<Scalar>], cell: [Scalar; 3]) -> Scalar {
    let matches = |entry: &&Entry<Scalar>| {
        entry.indices.iter().zip(cell).all(|(index, at)| index.is_none_or(|index| index == at))
    };
    writes.iter().find(matches).map_or(0, |entry| entry.value)
}

fn printed(array: &Array, shape: &Shape) -> Vec<Entry<Scalar>> {
    let mut entries = Vec::new();
    let mut collect = |indices: &Pattern, value| {
        entries.push(Entry { indices: indices.to_vec(), value });
        Ok(())
    };
    array.visit(shape, &mut collect).unwrap();
    entries
}

#[test]
fn a_literal_is_its_entries_written_from_last_to_first() {
    let mut random = fastrand::Rng::with_seed(1);
    let finite = Shape { sizes: SIZES.map(Some).to_vec(), capacity: None };
    let unbounded = Shape { sizes: vec![None; 3], capacity: Some(12) };
    for shape in [&finite, &unbounded].repeat(2000) {
        let writes = random_writes(&mut random);
        let mut array = Array::new(shape);
        for entry in writes.iter().rev() {
            array.write(shape, &entry.indices, entry.value).unwrap();
        }
        assert_eq!(Array::literal(shape, &writes), Ok(array.clone()), "{writes:?}");
        for cell in cells() {
            assert_eq!(array.get(&cell), first_match(&writes, cell), "{writes:?}");
            assert_eq!(array.get(&cell), first_match(&printed(&array, shape), cell), "{writes:?}");
        }
    }
}

#[test]
fn finite_arrays_with_equal_cells_are_equal() {
    let mut random = fastrand::Rng::with_seed(2);
    let shape = Shape { sizes: SIZES.map(Some).to_vec(), capacity: None };
    for _ in 0..2000 {
        let array = Array::literal(&shape, &random_writes(&mut random)).unwrap();
        assert_eq!(Array::literal(&shape, &printed(&array, &shape)), Ok(array));
    }
}

#[test]
fn the_size_of_a_finite_array_costs_nothing() {
    let shape = Shape { sizes: vec![Some(i64::MAX); 2], capacity: None };
    let (mut array, last) = (Array::new(&shape), i64::MAX - 1);
    array.write(&shape, &[None, Some(last)], 7).unwrap();
    assert_eq!((array.get(&[5, last]), array.get(&[last, 5])), (7, 0));
    array.write(&shape, &[None, Some(last)], 0).unwrap();
    array.write(&shape, &[Some(last), Some(0)], 1).unwrap();
    assert_eq!(printed(&array, &shape), [Entry { indices: vec![Some(last), Some(0)], value: 1 }]);
}
