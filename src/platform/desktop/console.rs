//! The terminal that the program was started from.

/// A Windows program that opens no console on a double click gets none from a shell either,
/// unless it asks. Streams that are redirected stay as they are.
#[cfg(windows)]
pub fn attach() {
    const PARENT_PROCESS: u32 = u32::MAX;
    // SAFETY: this is its signature in wincon.h. It takes no pointer, and may fail harmlessly.
    #[allow(unsafe_code)]
    #[link(name = "kernel32")]
    unsafe extern "system" {
        safe fn AttachConsole(process: u32) -> i32;
    }
    AttachConsole(PARENT_PROCESS);
}

#[cfg(not(windows))]
pub fn attach() {}

/// Shows an error in a box if there is no standard error to read it from, as after a double click.
#[cfg(all(windows, feature = "gui"))]
pub fn alert_if_unseen(message: &str) {
    use std::os::windows::io::AsRawHandle;
    if std::io::stderr().as_raw_handle().is_null() {
        let dialog = rfd::MessageDialog::new().set_level(rfd::MessageLevel::Error);
        dialog.set_title("mmsupg").set_description(message).show();
    }
}

#[cfg(not(all(windows, feature = "gui")))]
pub fn alert_if_unseen(_message: &str) {}
