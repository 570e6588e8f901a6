//! A type of its own for each kind of index, so that one cannot pass for another.

macro_rules! id {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub struct $name(u32);

        impl $name {
            #[inline]
            pub fn new(index: usize) -> Self {
                Self(index as u32)
            }

            #[inline]
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}

id! {
    /// An event of a structure. Its index is its row in a matrix, and its member in a set.
    EventId
}

id! {
    /// One of a structure's final reads.
    FinalId
}

id! {
    /// A place in memory, among those of a listing. A variable's initial write has the same index.
    LocationId
}

impl<T> std::ops::Index<LocationId> for Vec<T> {
    type Output = T;
    #[inline]
    fn index(&self, location: LocationId) -> &T {
        &self[location.index()]
    }
}

impl<T> std::ops::IndexMut<LocationId> for Vec<T> {
    #[inline]
    fn index_mut(&mut self, location: LocationId) -> &mut T {
        &mut self[location.index()]
    }
}
