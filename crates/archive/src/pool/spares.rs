//! Things that are kept to be used again, and dropped once they have lain idle.

use std::sync::{Arc, Mutex, MutexGuard, TryLockError};

use super::workers::{Sweep, Swept, Workers};
use crate::lock::lock;

/// A stack, so that what is needed least sinks to the bottom.
pub(crate) struct Spares<T>(Arc<Shared<T>>);

struct Shared<T> {
    stack: Mutex<Stack<T>>,
    workers: Arc<Workers>,
    /// Drops an item that has lain idle.
    discard: fn(T),
}

struct Stack<T> {
    items: Vec<T>,
    /// How many at the bottom have not been taken since the last sweep.
    untouched: usize,
    is_watched: bool,
}

impl<T: Send + 'static> Spares<T> {
    pub(super) fn new(workers: &Arc<Workers>, discard: fn(T)) -> Self {
        Self(Arc::new(Shared {
            stack: Mutex::new(Stack {
                items: Vec::new(),
                untouched: 0,
                is_watched: false,
            }),
            workers: Arc::clone(workers),
            discard,
        }))
    }

    pub fn take(&self) -> Option<T> {
        let mut stack = self.stack()?;
        let item = stack.items.pop();
        stack.untouched = stack.untouched.min(stack.items.len());
        item
    }

    pub fn put(&self, item: T) {
        let Some(mut stack) = self.stack() else {
            return;
        };
        stack.items.push(item);
        if !std::mem::replace(&mut stack.is_watched, true) {
            drop(stack);
            let holder = Arc::downgrade(&self.0);
            self.0.workers.watch(holder);
        }
    }

    /// Drops all but `count`.
    pub fn truncate(&self, count: usize) {
        if let Some(mut stack) = self.stack() {
            stack.items.truncate(count);
            stack.untouched = stack.untouched.min(count);
        }
    }

    /// `None` if it was locked at a fork, by a thread that is gone.
    fn stack(&self) -> Option<MutexGuard<'_, Stack<T>>> {
        match self.0.stack.try_lock() {
            Ok(stack) => Some(stack),
            Err(TryLockError::WouldBlock) if self.0.workers.is_inherited() => None,
            Err(TryLockError::WouldBlock) => Some(lock(&self.0.stack)),
            Err(TryLockError::Poisoned(poisoned)) => Some(poisoned.into_inner()),
        }
    }
}

impl<T> Clone for Spares<T> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}

impl<T: Send> Sweep for Shared<T> {
    fn sweep(&self) -> Swept {
        let mut stack = lock(&self.stack);
        let untouched = stack.untouched;
        let idle: Vec<T> = stack.items.drain(..untouched).collect();
        stack.untouched = stack.items.len();
        let holds_more = !stack.items.is_empty();
        stack.is_watched = holds_more;
        // What is dropped may put its parts among other spares.
        drop(stack);
        let freed_any = !idle.is_empty();
        idle.into_iter().for_each(self.discard);
        Swept {
            freed_any,
            holds_more,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sweep_drops_only_what_lay_untouched_since_the_one_before() {
        let spares = Spares::new(&Workers::new(1, false), drop);
        (1..=3).for_each(|item| spares.put(item));
        assert!(!spares.0.sweep().freed_any);
        spares.put(spares.take().unwrap());
        assert!(spares.0.sweep().holds_more);
        assert_eq!([spares.take(), spares.take()], [Some(3), None]);
    }
}
