//! A link in place of a case.

use crate::support::{CAN_HIDE_DISPLAY, Folder, assert_holds};

const SMALL: &str = "https://example.org/pde/#case=hump&set=domain.cells=8&set=time.end=0.005";

#[test]
fn a_link_runs_as_its_case_does_with_the_same_settings() {
    let folder = Folder::new();
    let named = folder.run("hump --set domain.cells=8 --set time.end=0.005");
    let linked = folder.run(SMALL);
    assert!(named["l2_error"].is_f64());
    assert_eq!(linked["l2_error"], named["l2_error"]);
    if CAN_HIDE_DISPLAY {
        assert_holds(&folder.call(SMALL, 0).err, &["runs in the terminal"]);
    }
}

#[test]
fn a_bad_link_is_bad_input_where_there_is_no_window() {
    let folder = Folder::new();
    if CAN_HIDE_DISPLAY {
        folder.refused("#case=hemkr", &["link", "`hemker`"]);
    }
    folder.refused("run #set=domain.file=case.msh", &["names a file"]);
    folder.refused("run #lesson=supg", &["needs the window"]);
}
