//! A set of events. It never ends in a zero word, so equal sets have equal words.

use smallvec::SmallVec;

/// The positions of the ones of `word`, lowest first.
#[inline(always)]
pub fn bits(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        (word != 0).then(|| {
            let bit = word.trailing_zeros() as usize;
            word &= word - 1;
            bit
        })
    })
}

#[derive(Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct EventSet(SmallVec<[u64; 2]>);

impl Clone for EventSet {
    #[inline]
    fn clone(&self) -> Self {
        Self(SmallVec::from_slice(&self.0))
    }
}

impl EventSet {
    pub fn new() -> Self {
        Self::default()
    }

    pub fn single(event: usize) -> Self {
        let mut set = Self::new();
        set.insert(event);
        set
    }

    /// The events from `start` up to, and without, `end`.
    pub fn range(start: usize, end: usize) -> Self {
        let below = |limit: usize, word: usize| match limit.saturating_sub(word * 64) {
            count @ 0..64 => (1u64 << count) - 1,
            _ => u64::MAX,
        };
        Self::from_words((0..end.div_ceil(64)).map(|word| below(end, word) & !below(start, word)))
    }

    #[inline]
    pub fn from_words(words: impl IntoIterator<Item = u64>) -> Self {
        let mut set = Self(words.into_iter().collect());
        set.trim();
        set
    }

    #[inline]
    fn trim(&mut self) {
        while self.0.last() == Some(&0) {
            self.0.pop();
        }
    }

    /// Events `64 * index` to `64 * index + 63`.
    #[inline]
    pub fn word(&self, index: usize) -> u64 {
        self.0.get(index).copied().unwrap_or(0)
    }

    #[inline]
    pub fn insert(&mut self, event: usize) {
        while self.0.len() <= event / 64 {
            self.0.push(0);
        }
        self.0[event / 64] |= 1 << (event % 64);
    }

    #[inline]
    pub fn remove(&mut self, event: usize) {
        if let Some(word) = self.0.get_mut(event / 64) {
            *word &= !(1 << (event % 64));
            self.trim();
        }
    }

    #[inline]
    pub fn contains(&self, event: usize) -> bool {
        self.word(event / 64) >> (event % 64) & 1 == 1
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn len(&self) -> usize {
        self.0.iter().map(|word| word.count_ones() as usize).sum()
    }

    pub fn first(&self) -> Option<usize> {
        self.iter().next()
    }

    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = usize> + '_ {
        self.0.iter().enumerate().flat_map(|(index, &word)| bits(word).map(move |bit| index * 64 + bit))
    }

    #[inline]
    pub fn add_all(&mut self, other: &Self) {
        while self.0.len() < other.0.len() {
            self.0.push(0);
        }
        self.0.iter_mut().zip(&other.0).for_each(|(mine, theirs)| *mine |= theirs);
    }

    pub fn intersection(&self, other: &Self) -> Self {
        Self::from_words(self.0.iter().zip(&other.0).map(|(mine, theirs)| mine & theirs))
    }

    pub fn difference(&self, other: &Self) -> Self {
        Self::from_words(self.0.iter().enumerate().map(|(index, mine)| mine & !other.word(index)))
    }

    #[inline]
    pub fn meets(&self, other: &Self) -> bool {
        self.0.iter().zip(&other.0).any(|(mine, theirs)| mine & theirs != 0)
    }

    pub fn is_subset(&self, other: &Self) -> bool {
        self.0.iter().enumerate().all(|(index, mine)| mine & !other.word(index) == 0)
    }
}

impl FromIterator<usize> for EventSet {
    fn from_iter<I: IntoIterator<Item = usize>>(events: I) -> Self {
        let mut set = Self::new();
        events.into_iter().for_each(|event| set.insert(event));
        set
    }
}
