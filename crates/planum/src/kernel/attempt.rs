//! Work that may be given up, because its buffer is full or its budget is spent.
//!
//! Work that is given up has not found all results, so it must never look finished. The only way to
//! give up is through an [`Exit`], and only [`attempt`] lends one. It then returns the reason as a
//! type of its own, which its caller has to handle and cannot pass on as a [`Halt`].

use super::flow::{Halt, Step};
use super::parallel::Lock;

/// The results do not fit, so the work has to be done again in smaller pieces.
#[derive(Debug, PartialEq)]
pub(crate) struct BufferFull;

/// A shortcut has used up its steps, so another method has to do the work.
#[derive(Debug, PartialEq)]
pub(crate) struct BudgetSpent;

/// Proof that an [`Exit`] was taken. No other module can make one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Taken(());

/// The way out of one [`attempt`], for all of its threads.
pub(crate) struct Exit<Why>(Lock<Option<Why>>);

impl<Why> Exit<Why> {
    /// Gives the attempt up. The halt that it returns ends the rest of the attempt's work.
    #[cold]
    pub(crate) fn take(&self, why: Why) -> Halt {
        self.0.with(|reason| *reason = Some(why));
        Halt::GaveUp(Taken(()))
    }
}

/// Returns the value of `work`, or the reason for which it gave up. If the work failed, or if the caller's sink asked
/// it to stop, that halt is returned instead.
pub(crate) fn attempt<T, Why>(work: impl FnOnce(&Exit<Why>) -> Step<T>) -> Step<Result<T, Why>> {
    let exit = Exit(Lock::new(None));
    match (work(&exit), exit.0.with(Option::take)) {
        (Ok(_) | Err(Halt::GaveUp(_)), Some(why)) => Ok(Err(why)),
        // If this work gave up, it did so through the exit of an attempt around it.
        (step, _) => step.map(Ok),
    }
}

#[test]
fn a_reason_reaches_its_own_attempt_even_if_the_halt_is_lost() {
    let lost = attempt(|exit| Step::<()>::Err(exit.take(BufferFull)).or(Ok(())));
    assert_eq!(lost, Ok(Err(BufferFull)));
    let outer = attempt(|outer| {
        let inner = attempt::<(), BudgetSpent>(|_| Err(outer.take(BufferFull)));
        assert!(inner.is_err());
        inner
    });
    assert_eq!(outer, Ok(Err(BufferFull)));
}

#[test]
fn giving_up_hides_neither_an_error_nor_a_caller_who_has_enough() {
    for halt in [Halt::Enough, crate::Error::Cancelled.into()] {
        let step = attempt(|exit| Step::<()>::Err(exit.take(BudgetSpent)).or(Err(halt)));
        assert_eq!(step, Err(halt));
    }
}
