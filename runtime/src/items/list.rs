//! A list of items, as its caller and its service see it.

use std::marker::PhantomData;

use super::code::{InputItem, Item, ItemSet};
use crate::api::{Condition, Result, ss};

/// Items of the set `S`, in order: the builder for lists that are known only at run time, and
/// what an implementation is given.
#[derive(Debug)]
pub struct ItemList<S> {
    pub(super) entries: Vec<ItemEntry<S>>,
}

/// One item of a list.
#[derive(Debug)]
pub struct ItemEntry<S> {
    pub(super) code: u16,
    pub(super) capacity: usize,
    pub(super) state: State,
    pub(super) set: PhantomData<fn() -> S>,
}

#[derive(Debug)]
pub(super) enum State {
    Given(Vec<u8>),
    Requested,
    Answered { bytes: Vec<u8>, cut: bool },
}

/// A struct that one call fills. `#[derive(ItemList)]` implements it.
pub trait ItemRecord: Sized {
    /// The set that its fields come from.
    type Set: ItemSet;

    /// A request for every field.
    fn request() -> ItemList<Self::Set>;

    /// The struct, from a list that a service has answered.
    ///
    /// # Errors
    /// `SS$_BADPARAM` if the list lacks an answer.
    fn from_answers(list: &ItemList<Self::Set>) -> Result<Self>;
}

impl<S> Default for ItemList<S> {
    fn default() -> Self {
        Self { entries: Vec::new() }
    }
}

impl<S: ItemSet> ItemList<S> {
    /// An empty list.
    pub fn new() -> Self {
        Self::default()
    }

    fn add(&mut self, code: u16, capacity: u16, state: State) -> &mut Self {
        self.entries.push(ItemEntry { code, capacity: capacity.into(), state, set: PhantomData });
        self
    }

    /// Asks for `item`.
    pub fn request<T>(&mut self, item: Item<S, T>) -> &mut Self {
        self.add(item.code, item.size, State::Requested)
    }

    /// Asks for an item by its number. The service refuses a number that is not in the set.
    pub fn request_code(&mut self, code: u16) -> &mut Self {
        self.add(code, u16::MAX, State::Requested)
    }

    /// Gives the service a value.
    pub fn give<T>(&mut self, item: InputItem<S, T>, value: impl Into<T>) -> &mut Self {
        self.add(item.0.code, item.0.size, State::Given((item.0.encode)(value.into())))
    }

    /// The first answer for `item`, or `None` if there is none.
    pub fn get<T>(&self, item: Item<S, T>) -> Option<T> {
        self.entries.iter().find_map(|entry| entry.get(item))
    }

    /// The entries, in order.
    pub fn entries(&self) -> &[ItemEntry<S>] {
        &self.entries
    }

    /// For an implementation: the entries, in order, where the order matters.
    pub fn entries_mut(&mut self) -> &mut [ItemEntry<S>] {
        &mut self.entries
    }

    /// For an implementation: the last value given for `item`.
    pub fn given<T>(&self, item: InputItem<S, T>) -> Option<T> {
        self.entries.iter().rev().find_map(|entry| entry.given(item))
    }

    /// For an implementation: answers each request for `item`. `value` runs only if there is one.
    pub fn answer<T>(&mut self, item: Item<S, T>, mut value: impl FnMut() -> T) {
        self.entries.iter_mut().for_each(|entry| entry.answer(item, &mut value));
    }

    /// Answers each open request with no bytes.
    pub(crate) fn answer_rest_with_nothing(&mut self) {
        let open = self.entries.iter_mut().filter(|entry| matches!(entry.state, State::Requested));
        open.for_each(|entry| entry.state = State::Answered { bytes: Default::default(), cut: false });
    }

    /// Whether no request is open.
    pub(crate) fn is_answered(&self) -> bool {
        self.entries.iter().all(|entry| !matches!(entry.state, State::Requested))
    }

    /// Refuses codes outside the set and inputs that are too long, and forgets earlier answers.
    #[doc(hidden)]
    pub fn prepare(&mut self, invalid: Condition) -> Result<()> {
        for entry in &mut self.entries {
            let info = S::ITEMS.iter().find(|info| info.code == entry.code).ok_or(invalid)?;
            match &entry.state {
                State::Given(bytes)
                    if let Some(status) =
                        info.bad_length.filter(|_| !(1..=info.size.into()).contains(&bytes.len())) =>
                {
                    return Err(status);
                }
                State::Given(bytes) if info.input && bytes.len() <= info.size.into() => {}
                State::Requested | State::Answered { .. } if !info.input => entry.state = State::Requested,
                _ => return Err(invalid),
            }
        }
        Ok(())
    }

    /// A service that left a request open has not done its job. `Ok(true)` if an answer was cut.
    #[doc(hidden)]
    pub fn conclude(&self, invalid: Condition) -> Result<bool> {
        self.entries.iter().try_fold(false, |any_cut, entry| match entry.state {
            State::Requested => Err(invalid),
            State::Given(_) => Ok(any_cut),
            State::Answered { cut, .. } => Ok(any_cut || cut),
        })
    }

    #[doc(hidden)]
    pub fn field<T>(&self, item: Item<S, T>) -> Result<T> {
        self.get(item).ok_or(ss::BADPARAM)
    }
}

impl<S> ItemEntry<S> {
    /// The item code.
    pub fn code(&self) -> u16 {
        self.code
    }

    /// The answer as C would see it, once there is one.
    pub fn answer_bytes(&self) -> Option<&[u8]> {
        match &self.state {
            State::Answered { bytes, .. } => Some(bytes),
            _ => None,
        }
    }

    /// The answer, if this entry is for `item` and has one.
    pub fn get<T>(&self, item: Item<S, T>) -> Option<T> {
        self.answer_bytes().filter(|_| self.code == item.code).map(item.decode)
    }

    /// For an implementation: the caller's value, if this entry is for `item`.
    pub fn given<T>(&self, item: InputItem<S, T>) -> Option<T> {
        match &self.state {
            State::Given(bytes) if self.code == item.0.code => Some((item.0.decode)(bytes)),
            _ => None,
        }
    }

    /// For an implementation: answers, if this entry is for `item`.
    pub fn answer<T>(&mut self, item: Item<S, T>, value: impl FnOnce() -> T) {
        if self.code == item.code {
            let mut bytes = (item.encode)(value());
            let capacity = self.capacity.min(item.size.into());
            let cut = bytes.len() > capacity;
            bytes.truncate(capacity);
            self.state = State::Answered { bytes, cut };
        }
    }
}
