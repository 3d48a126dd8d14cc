//! The `mmsupg` program.

// On Windows, a double click is to open the window and no console.
#![cfg_attr(feature = "gui", windows_subsystem = "windows")]

#[cfg(not(target_family = "wasm"))]
fn main() -> std::process::ExitCode {
    mmsupg::command_line()
}

#[cfg(target_family = "wasm")]
fn main() {
    mmsupg::open_page();
}

/// Many Linux systems give huge pages only on request. Without them, half the time of reading a large
/// mesh goes to page faults (`benches/volumes.py`).
#[cfg(target_os = "linux")]
mod huge_pages {
    use std::alloc::{GlobalAlloc, Layout, System};

    const PAGE: usize = 1 << 12;
    const HUGE_PAGE: usize = 1 << 21;

    #[global_allocator]
    static ALLOCATOR: Advising = Advising;

    /// The system's allocator, which asks for huge pages under each large block.
    struct Advising;

    fn advised(block: *mut u8, size: usize) -> *mut u8 {
        if size >= 2 * HUGE_PAGE && !block.is_null() {
            let before = block.addr() % PAGE;
            let start = block.wrapping_sub(before).cast();
            // SAFETY: the pages are those of a live block. This advice changes no contents, and a
            // refusal of it does no harm.
            unsafe { libc::madvise(start, before + size, libc::MADV_HUGEPAGE) };
        }
        block
    }

    // SAFETY: each call goes to `System` with the caller's own arguments, and returns what that did.
    unsafe impl GlobalAlloc for Advising {
        unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
            advised(unsafe { System.alloc(layout) }, layout.size())
        }

        unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
            advised(unsafe { System.alloc_zeroed(layout) }, layout.size())
        }

        unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
            advised(unsafe { System.realloc(block, layout, size) }, size)
        }

        unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
            unsafe { System.dealloc(block, layout) }
        }
    }
}
