//! The shared variables of a test, which are the locations that growth decides.

use lisa_litmus::{Test, Value};

use crate::ids::LocationId;

pub(crate) struct Variables {
    /// By location.
    pub addresses: Vec<Value>,
    pub initial: Vec<Value>,
    /// By object.
    cells: Vec<Cells>,
}

struct Cells {
    first: usize,
    count: usize,
    bytes: u32,
    /// Whether they have fields, so that an offset must be looked up.
    are_uneven: bool,
}

impl Variables {
    pub fn new(test: &Test) -> Self {
        let (addresses, initial) = test.variables().unzip();
        let cells = test.objects.iter().scan(0, |next, object| {
            let (count, bytes) = (object.cells.len(), object.cell_type.bytes.into());
            Some(Cells {
                first: std::mem::replace(next, *next + count),
                count,
                bytes,
                are_uneven: !object.fields.is_empty(),
            })
        });
        Self { addresses, initial, cells: cells.collect() }
    }

    pub fn count(&self) -> usize {
        self.addresses.len()
    }

    /// The variable that starts at an address.
    #[inline]
    pub fn locate(&self, address: Value) -> Option<LocationId> {
        let Value::Address { object, offset } = address else { return None };
        let cells = &self.cells[object as usize];
        if cells.are_uneven {
            let own = &self.addresses[cells.first..][..cells.count];
            return own.binary_search(&address).ok().map(|cell| LocationId::new(cells.first + cell));
        }
        let offset = u32::try_from(offset).ok()?;
        // A cell's size is a power of two.
        let cell = (offset >> cells.bytes.trailing_zeros()) as usize;
        (offset & (cells.bytes - 1) == 0 && cell < cells.count).then(|| LocationId::new(cells.first + cell))
    }
}
