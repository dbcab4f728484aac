//! Makes glibc give freed memory back. It would keep a decoder's pages, and the questions, which
//! map their own, could not use them.

/// Fixes the sizes from which memory goes back at once. The defaults grow with the largest block so far.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[allow(unsafe_code, reason = "it takes a quarter off the peak size of a join from Parquet")]
pub fn tune(is_bounded: bool) {
    // SAFETY: it takes the allocator's lock, and any size is valid.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, 4 << 20);
        // Each round of a streamed input frees what the next one needs again.
        libc::mallopt(libc::M_TRIM_THRESHOLD, if is_bounded { 8 << 20 } else { 64 << 20 });
    }
}

/// Returns to the system what has been freed.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[allow(unsafe_code, reason = "as for `tune`")]
pub fn trim() {
    // SAFETY: it has no precondition, takes the allocator's locks, and touches only free memory.
    unsafe { libc::malloc_trim(0) };
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
pub fn tune(_: bool) {}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
pub fn trim() {}
