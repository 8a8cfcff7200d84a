//! The frames of the stack: walking them, marking one, and going on in an outer one.
//!
//! A frame is marked by giving it a return address of ours, a stub that jumps to the true one. So
//! the mark ends with the frame, however that ends, and nothing need be done as it returns.

use std::arch::{global_asm, naked_asm};
use std::ffi::{c_int, c_void};
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicU64, Ordering};

const STUBS: usize = 8192;
const STUB_SIZE: u64 = 6;

/// Where each stub leads. An entry never changes once it is set.
static DESTINATIONS: [AtomicU64; STUBS] = [const { AtomicU64::new(0) }; STUBS];

// To an unwinder a stub is a frame of its own, whose return address is in the entry that its `jmp`
// names: at rip + 6 + the longword at rip + 2. Its frame address must differ from that of the frame
// before, although it takes no stack.
global_asm!(
    ".pushsection .text.starlet_stubs,\"ax\",@progbits",
    ".globl starlet_stubs",
    ".hidden starlet_stubs",
    ".type starlet_stubs, @function",
    ".hidden {destinations}",
    ".cfi_startproc",
    ".cfi_escape 0x14, 0x07, 0x01",
    ".cfi_escape 0x10, 0x10, 0x07, 0x80, 0x02, 0x94, 0x04, 0x80, 0x06, 0x22",
    "    nop",
    "starlet_stubs:",
    ".set .Lstarlet_entry, 0",
    ".rept {count}",
    "    jmp qword ptr [rip + {destinations} + .Lstarlet_entry]",
    ".set .Lstarlet_entry, .Lstarlet_entry + 8",
    ".endr",
    ".cfi_endproc",
    ".popsection",
    destinations = sym DESTINATIONS,
    count = const STUBS,
);

unsafe extern "C" {
    fn starlet_stubs();
    fn _Unwind_Backtrace(visit: unsafe extern "C" fn(*mut c_void, *mut c_void) -> c_int, state: *mut c_void) -> c_int;
    fn _Unwind_GetIPInfo(context: *mut c_void, was_interrupted: *mut c_int) -> u64;
    fn _Unwind_GetCFA(context: *mut c_void) -> u64;
    fn _Unwind_GetGR(context: *mut c_void, number: c_int) -> u64;
}

fn first_stub() -> u64 {
    starlet_stubs as *const () as u64
}

/// A frame, as it will be when its call returns.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub(crate) struct Frame {
    pub(crate) counter: u64,
    /// It tells the frame from all others of the thread.
    pub(crate) stack: u64,
    /// rbx, rbp and r12 to r15.
    kept: [u64; 6],
    /// If a signal stopped it, the address of its `ucontext_t`; otherwise 0.
    context: u64,
    /// With that, the code that returns from the signal.
    signal_return: u64,
    /// Whether the frame that it called is marked.
    pub(crate) has_marked_callee: bool,
}

impl Frame {
    /// What `machine::call` was given, if this is its frame.
    ///
    /// # Safety
    /// The frame has not ended.
    pub(crate) unsafe fn note(&self) -> Option<u64> {
        let is_call = self.counter == super::starlet_call_returned as *const () as u64;
        // SAFETY: that routine keeps the note under its frame pointer, by the caller's promise still.
        is_call.then(|| unsafe { *((self.kept[1] - 8) as *const u64) })
    }

    /// Marks the frame that this one called. False if there are no stubs left.
    ///
    /// # Safety
    /// That frame has not ended, and is not the running one.
    pub(crate) unsafe fn mark_callee(&self) -> bool {
        let start = (self.counter.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32) as usize;
        let leads_here = |&index: &usize| match DESTINATIONS[index].load(Ordering::Acquire) {
            0 => DESTINATIONS[index]
                .compare_exchange(0, self.counter, Ordering::AcqRel, Ordering::Acquire)
                .map_or_else(|taken| taken == self.counter, |_| true),
            taken => taken == self.counter,
        };
        let Some(index) = (start..start + STUBS).map(|index| index % STUBS).find(leads_here) else { return false };
        // SAFETY: a call leaves its return address just under the caller's stack, and the stub leads there.
        unsafe { ((self.stack - 8) as *mut u64).write_volatile(first_stub() + index as u64 * STUB_SIZE) };
        true
    }

    /// Leaves all inner frames, as if the call had returned `results`: rax, rdx, xmm0 and xmm1.
    ///
    /// # Safety
    /// The frame has not ended, and nothing relies on the inner ones being left in order.
    pub(crate) unsafe fn resume(mut self, counter: Option<u64>, results: [u64; 4]) -> ! {
        self.counter = counter.unwrap_or(self.counter);
        // SAFETY: the caller's promise. A frame that a signal stopped needs all its registers, which
        // the kernel restores from the context above the handler's return address.
        unsafe {
            if let Some(context) = (self.context as *mut libc::ucontext_t).as_mut() {
                super::Stopped(context).go_to(self.counter, self.stack);
                (self.counter, self.stack) = (self.signal_return, self.context);
            }
            jump(&self, &results)
        }
    }
}

#[unsafe(naked)]
unsafe extern "C" fn jump(frame: &Frame, results: &[u64; 4]) -> ! {
    // All is read before the stack moves, since a signal may then overwrite it.
    naked_asm!(
        "mov rax, [rsi]",
        "mov rdx, [rsi + 8]",
        "movq xmm0, [rsi + 16]",
        "movq xmm1, [rsi + 24]",
        "mov rbx, [rdi + 16]",
        "mov rbp, [rdi + 24]",
        "mov r12, [rdi + 32]",
        "mov r13, [rdi + 40]",
        "mov r14, [rdi + 48]",
        "mov r15, [rdi + 56]",
        "mov rcx, [rdi]",
        "mov rsp, [rdi + 8]",
        "jmp rcx",
    )
}

struct Walk<'a> {
    visit: &'a mut dyn FnMut(&Frame) -> ControlFlow<()>,
    last: Frame,
    /// The stack of the stub that was passed last.
    after_stub: Option<u64>,
}

/// Visits the frames of this thread from the innermost, as far as they have unwind tables.
pub(crate) fn walk(visit: &mut dyn FnMut(&Frame) -> ControlFlow<()>) {
    const KEPT: [c_int; 6] = [3, 6, 12, 13, 14, 15];
    const GO_ON: c_int = 0;
    const STOP: c_int = 4;

    unsafe extern "C" fn step(context: *mut c_void, walk: *mut c_void) -> c_int {
        let mut was_interrupted = 0;
        // SAFETY: the unwinder passes its context, and our `Walk`.
        let (walk, counter, stack) = unsafe {
            (&mut *walk.cast::<Walk<'_>>(), _Unwind_GetIPInfo(context, &mut was_interrupted), _Unwind_GetCFA(context))
        };
        if counter == 0 {
            return STOP;
        }
        let mut frame = Frame { counter, stack, context: 0, signal_return: 0, ..Frame::default() };
        if was_interrupted != 0 {
            (frame.context, frame.signal_return) = (walk.last.stack, walk.last.counter);
        } else if let Some(stack) = walk.after_stub.take() {
            // A signal may stop a thread in a stub, whose frame has then returned.
            (frame.stack, frame.has_marked_callee) = (stack, walk.last.context == 0);
            (frame.context, frame.signal_return) = (walk.last.context, walk.last.signal_return);
        }
        // SAFETY: the unwinder knows every register that a call keeps.
        frame.kept = KEPT.map(|number| unsafe { _Unwind_GetGR(context, number) });
        walk.last = frame;
        if (first_stub()..first_stub() + STUBS as u64 * STUB_SIZE).contains(&counter) {
            walk.after_stub = Some(stack);
            return GO_ON;
        }
        if (walk.visit)(&frame).is_break() { STOP } else { GO_ON }
    }

    let mut walk = Walk { visit, last: Frame::default(), after_stub: None };
    // SAFETY: `step` takes the `Walk` that it is given, which outlives the call.
    unsafe { _Unwind_Backtrace(step, (&raw mut walk).cast()) };
}
