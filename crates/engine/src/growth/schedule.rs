//! Where each process stands, and which one moves next.
//!
//! Invariant: the pick depends only on what has been decided, so each execution has one order of growth.

use super::prospects::Locations;
use super::tree::NodeId;
use crate::ids::LocationId;

#[derive(Clone, Copy, Debug)]
pub(super) struct Course {
    pub node: NodeId,
    /// What it may still write.
    pub future: Locations,
    pub state: State,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum State {
    /// Its next event reads nothing, so it need not wait.
    Acting,
    Reading,
    Waiting(Wait),
    Done,
}

/// A read has turned down all the writes that were there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Wait {
    /// How many events there were when it began.
    pub began: usize,
    /// The first event that it has not turned down.
    pub since: usize,
    pub on: Locations,
    /// What the process may write in time for its own read to depend on it.
    pub loose: Locations,
    /// The first write that it has not been offered yet.
    pub news: Option<usize>,
    /// Whether the latest write would only make the process spin. If no other comes, it takes that one.
    pub is_spinning: bool,
}

pub(super) enum Turn {
    Move(usize),
    /// Every process waits, and this one's read may be part of a cycle.
    Open(usize),
    /// This process spins, and nothing can come to end that.
    GiveUp(usize),
    /// Some read waits for a write that cannot come. If another process could still move, this has the
    /// event at which the newest such wait began.
    Stuck(Option<usize>),
    Finished,
}

pub(super) struct Schedule {
    pub courses: Vec<Course>,
}

impl Schedule {
    /// `last` is the process that moved last.
    #[inline]
    pub fn pick(&self, last: usize) -> Turn {
        // Writes are made as early as they can be, so that fewer reads wait for them.
        if self.courses.get(last).is_some_and(|course| course.state == State::Acting) {
            return Turn::Move(last);
        }
        let (mut coming, mut wanted) = (Locations::NONE, Locations::NONE);
        let (mut first, mut woken) = (None, None);
        for (process, course) in self.courses.iter().enumerate() {
            match course.state {
                State::Done => {}
                State::Waiting(wait @ Wait { news: None, .. }) => {
                    (coming, wanted) = (coming | wait.loose, wanted | wait.on)
                }
                State::Waiting(_) => (coming, woken) = (coming | course.future, woken.or(Some(process))),
                State::Acting | State::Reading => {
                    (coming, first) = (coming | course.future, first.or(Some(process)))
                }
            }
        }
        if !coming.covers(wanted)
            && let Some(stuck) = self.stuck(coming)
        {
            return stuck;
        }
        let may_be_open =
            |course: &Course| matches!(course.state, State::Waiting(wait) if wait.on.meets(coming));
        // A wait that is in vain should show itself before other processes multiply it.
        let may_serve = |course: &Course| {
            matches!(course.state, State::Acting | State::Reading) && course.future.meets(wanted)
        };
        let server =
            || (wanted != Locations::NONE).then(|| self.courses.iter().position(may_serve)).flatten();
        match woken.or_else(server).or(first) {
            Some(process) => Turn::Move(process),
            None if wanted == Locations::NONE => Turn::Finished,
            None => self.courses.iter().position(may_be_open).map_or(Turn::Stuck(Some(0)), Turn::Open),
        }
    }

    /// `None` if each read that waits may be served, by what is `coming` or by a process that is served.
    fn stuck(&self, mut coming: Locations) -> Option<Turn> {
        loop {
            let (before, mut newest, mut spinning, mut may_move) = (coming, None, None, false);
            for (process, course) in self.courses.iter().enumerate() {
                match course.state {
                    State::Waiting(Wait { on, is_spinning: true, news: None, .. }) if !on.meets(coming) => {
                        (spinning, may_move) = (spinning.or(Some(process)), true)
                    }
                    State::Waiting(Wait { on, began, news: None, .. }) if !on.meets(coming) => {
                        newest = newest.max(Some(began))
                    }
                    State::Done => {}
                    _ => (coming, may_move) = (coming | course.future, true),
                }
            }
            if coming == before || newest.is_none() && spinning.is_none() {
                return newest
                    .map(|began| Turn::Stuck(may_move.then_some(began)))
                    .or(spinning.map(Turn::GiveUp));
            }
        }
    }

    /// Whether anything could end a wait of this process.
    #[inline]
    pub fn may_serve(&self, process: usize, wait: Wait) -> bool {
        let mut others = self.courses.iter().enumerate().filter(|&(other, _)| other != process);
        wait.loose.meets(wait.on) || others.any(|(_, course)| course.future.meets(wait.on))
    }

    #[inline]
    pub fn announce(&mut self, write: usize, location: LocationId) {
        for course in &mut self.courses {
            if let State::Waiting(Wait { on, news: news @ None, .. }) = &mut course.state
                && on.contains(location)
            {
                *news = Some(write);
            }
        }
    }

    #[inline]
    pub fn retract(&mut self, write: usize) {
        for course in &mut self.courses {
            if let State::Waiting(wait) = &mut course.state {
                wait.news.take_if(|&mut news| news == write);
            }
        }
    }
}
