//! Everything that is particular to x86-64.

pub(crate) mod frames;

use std::arch::{asm, global_asm};

// A copy that may fault. It is a leaf and leaves the stack alone, so the fault handler can make it
// return from any instruction. Short copies, the usual kind, avoid the start-up cost of `rep`.
global_asm!(
    ".pushsection .text.starlet_guarded,\"ax\",@progbits",
    ".irp name, starlet_guarded_copy, starlet_guarded_touch, starlet_guarded_failed",
    ".globl \\name",
    ".hidden \\name",
    ".type \\name, @function",
    ".endr",
    "starlet_guarded_copy:",
    ".cfi_startproc",
    "    cmp rdx, 16",
    "    ja 4f",
    "    cmp edx, 8",
    "    jae 3f",
    "    test edx, edx",
    "    jz 7f",
    "2:  movzx eax, byte ptr [rsi + rdx - 1]",
    "    mov [rdi + rdx - 1], al",
    "    dec edx",
    "    jnz 2b",
    "    jmp 7f",
    "3:  mov rax, [rsi]",
    "    mov rcx, [rsi + rdx - 8]",
    "    mov [rdi], rax",
    "    mov [rdi + rdx - 8], rcx",
    "    jmp 7f",
    "4:  cmp rdx, 256",
    "    ja 6f",
    "    movups xmm1, [rsi + rdx - 16]",
    "    lea rcx, [rdx - 16]",
    "    xor eax, eax",
    "5:  movups xmm0, [rsi + rax]",
    "    movups [rdi + rax], xmm0",
    "    add rax, 16",
    "    cmp rax, rcx",
    "    jb 5b",
    "    movups [rdi + rcx], xmm1",
    "    jmp 7f",
    "6:  mov rcx, rdx",
    "    rep movsb",
    "7:  mov eax, 1",
    "    ret",
    ".size starlet_guarded_copy, . - starlet_guarded_copy",
    "starlet_guarded_touch:",
    "    lock or byte ptr [rdi], 0",
    "    jmp 7b",
    ".size starlet_guarded_touch, . - starlet_guarded_touch",
    "starlet_guarded_failed:",
    "    xor eax, eax",
    "    ret",
    ".cfi_endproc",
    ".popsection",
);

// Calls `rdi` with the `rdx` quadwords at `rsi`, of which there are at least six. It keeps `rcx` under its
// frame pointer, for those who walk the stack.
global_asm!(
    ".pushsection .text.starlet_call,\"ax\",@progbits",
    ".globl starlet_call, starlet_call_returned",
    ".hidden starlet_call, starlet_call_returned",
    ".type starlet_call, @function",
    "starlet_call:",
    ".cfi_startproc",
    "    push rbp",
    ".cfi_def_cfa_offset 16",
    ".cfi_offset rbp, -16",
    "    mov rbp, rsp",
    ".cfi_def_cfa_register rbp",
    "    mov r11, rdi",
    "    push rcx",
    "    test dl, 1",
    "    jnz 2f",
    "    push rax",
    "2:  push qword ptr [rsi + rdx * 8 - 8]",
    "    dec rdx",
    "    jnz 2b",
    ".irp register, rdi, rsi, rdx, rcx, r8, r9",
    "    pop \\register",
    ".endr",
    "    xor eax, eax",
    "    call r11",
    "starlet_call_returned:",
    "    leave",
    ".cfi_def_cfa rsp, 8",
    "    ret",
    ".cfi_endproc",
    ".popsection",
);

unsafe extern "C" {
    fn starlet_guarded_copy(to: u64, from: u64, length: usize) -> bool;
    fn starlet_guarded_touch(address: u64) -> bool;
    fn starlet_guarded_failed() -> bool;
    fn starlet_call(routine: u64, arguments: *const u64, count: usize, note: u64) -> u64;
    fn starlet_call_returned();
}

/// Copies, or returns false at a fault.
///
/// # Safety
/// The fault handler is installed, and whatever is mapped at `to` may be overwritten.
#[inline]
pub(crate) unsafe fn copy(to: u64, from: u64, length: usize) -> bool {
    let succeeded: u32;
    // SAFETY: the caller's promise; these are all the registers that the routine changes. Naming them
    // lets the caller keep its values in the others.
    unsafe {
        asm!("call {}", sym starlet_guarded_copy, inout("rdi") to => _, inout("rsi") from => _, inout("rdx") length => _,
            out("eax") succeeded, out("rcx") _, out("xmm0") _, out("xmm1") _);
    }
    succeeded != 0
}

/// Whether the byte at `address` can be written. It keeps its value.
///
/// # Safety
/// The fault handler is installed.
#[inline]
pub(crate) unsafe fn touch(address: u64) -> bool {
    // SAFETY: the caller's promise; an atomic OR with zero changes nothing.
    unsafe { starlet_guarded_touch(address) }
}

/// Writes to `address`, changing nothing, where a fault is the program's own.
pub(crate) fn touch_unguarded(address: u64) {
    // SAFETY: an atomic OR with zero changes no memory, and a fault only raises a signal.
    unsafe { asm!("lock or byte ptr [{}], 0", in(reg) address, options(nostack)) }
}

/// If `context` stopped in [`copy`] or [`touch`], makes that return false.
pub(crate) fn abandon_guarded_access(context: &mut libc::ucontext_t) -> bool {
    let guarded = starlet_guarded_copy as *const () as i64..starlet_guarded_failed as *const () as i64;
    let counter = &mut context.uc_mcontext.gregs[libc::REG_RIP as usize];
    let ours = guarded.contains(counter);
    if ours {
        *counter = guarded.end;
    }
    ours
}

/// Calls a C routine with any number of integer arguments. A walk of the stack finds `note` in the frame.
///
/// # Safety
/// `routine` is a C function that is content with those arguments.
pub(crate) unsafe fn call(routine: u64, arguments: &[u64], note: u64) -> u64 {
    let mut registers = [0; 6];
    let arguments = match registers.get_mut(..arguments.len()) {
        Some(used) => {
            used.copy_from_slice(arguments);
            &registers
        }
        None => arguments,
    };
    // SAFETY: the caller vouches for the routine, and there are six arguments or more.
    unsafe { starlet_call(routine, arguments.as_ptr(), arguments.len(), note) }
}

/// Leaves this stack for good, and calls `body(argument)` on the one that ends at `top`.
///
/// # Safety
/// `top` is the 16-byte aligned end of writable memory that nothing else uses.
#[cfg(feature = "c")]
#[unsafe(naked)]
pub(crate) unsafe extern "C" fn switch_stack(argument: u64, body: unsafe extern "C" fn(u64) -> !, top: u64) -> ! {
    // The frame pointer lets debuggers and `pthread_exit` unwind to the first stack.
    std::arch::naked_asm!(
        ".cfi_startproc",
        "push rbp",
        ".cfi_def_cfa_offset 16",
        ".cfi_offset rbp, -16",
        "mov rbp, rsp",
        ".cfi_def_cfa_register rbp",
        "mov rsp, rdx",
        "call rsi",
        "ud2",
        ".cfi_endproc",
    )
}

/// The address of a symbol that only some links define, or 0.
macro_rules! weak_symbol {
    ($name:literal) => {{
        let address: usize;
        // SAFETY: reads an entry of the global offset table, which the linker makes.
        unsafe {
            std::arch::asm!(
                concat!(".weak ", $name),
                concat!("mov {}, qword ptr [rip + ", $name, "@GOTPCREL]"),
                out(reg) address,
                options(pure, nomem, nostack, preserves_flags),
            );
        }
        address
    }};
}
pub(crate) use weak_symbol;

/// Where a signal stopped its thread.
pub(crate) fn counter(context: &libc::ucontext_t) -> u64 {
    context.uc_mcontext.gregs[libc::REG_RIP as usize] as u64
}

/// What a thread that got a signal had to do with the kernel.
pub(crate) enum SystemCall {
    None,
    /// It was in one that now fails with `EINTR`.
    CutShort,
    /// It is about to make this one, or to start it again; with its second argument.
    Next(i64, i64),
}

/// # Safety
/// `code` is readable.
pub(crate) unsafe fn system_call_at(context: &libc::ucontext_t, code: &std::ops::Range<u64>) -> SystemCall {
    const INSTRUCTION: [u8; 2] = [0x0F, 0x05];
    let (registers, counter) = (&context.uc_mcontext.gregs, counter(context));
    // SAFETY: both bytes lie in `code`.
    let is_call =
        |at: u64| code.contains(&at) && code.contains(&(at + 1)) && unsafe { *(at as *const [u8; 2]) } == INSTRUCTION;
    match registers[libc::REG_RAX as usize] {
        result if result == -i64::from(libc::EINTR) && is_call(counter - 2) => SystemCall::CutShort,
        number if is_call(counter) => SystemCall::Next(number, registers[libc::REG_RSI as usize]),
        _ => SystemCall::None,
    }
}

/// The registers of a thread that faulted.
pub(crate) struct Stopped<'a>(pub(crate) &'a mut libc::ucontext_t);

impl Stopped<'_> {
    fn register(&self, number: libc::c_int) -> u64 {
        self.0.uc_mcontext.gregs[number as usize] as u64
    }

    pub(crate) fn stack(&self) -> u64 {
        self.register(libc::REG_RSP)
    }

    pub(crate) fn flags(&self) -> u64 {
        self.register(libc::REG_EFL)
    }

    pub(crate) fn results(&self) -> [u64; 2] {
        [libc::REG_RAX, libc::REG_RDX].map(|number| self.register(number))
    }

    pub(crate) fn was_writing(&self) -> bool {
        const PAGE_FAULT: u64 = 14;
        self.register(libc::REG_TRAPNO) == PAGE_FAULT && self.register(libc::REG_ERR) & 2 != 0
    }

    pub(crate) fn go_to(&mut self, counter: u64, stack: u64) {
        let registers = &mut self.0.uc_mcontext.gregs;
        (registers[libc::REG_RIP as usize], registers[libc::REG_RSP as usize]) = (counter as i64, stack as i64);
    }

    /// Linux gives a signal handler the default rounding, which would outlast an unwind.
    pub(crate) fn restore_floating_modes(&self) {
        // SAFETY: the kernel saved these modes from this thread, so they are valid.
        unsafe {
            if let Some(saved) = self.0.uc_mcontext.fpregs.as_ref() {
                asm!("ldmxcsr [{}]", "fldcw [{}]", in(reg) &saved.mxcsr, in(reg) &saved.cwd, options(nostack, readonly));
            }
        }
    }
}

/// The length of the `div` or `idiv` that starts `code`, whose bytes come one at a time.
pub(crate) fn length_of_division(mut code: impl Iterator<Item = u8>) -> Option<u64> {
    let prefixes = code.by_ref().take(14).position(|byte| byte & 0xFE == 0xF6)? as u64;
    let operand = code.next()?;
    let (form, has_index) = (operand >> 6, operand & 7 == 4 && operand < 0xC0);
    let base = if has_index { code.next()? } else { operand } & 7;
    let displacement = match (form, base) {
        (1, _) => 1,
        (2, _) | (0, 5) => 4,
        _ => 0,
    };
    Some(prefixes + 2 + u64::from(has_index) + displacement)
}
