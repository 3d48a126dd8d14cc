//! Lessons on the command line.

use crate::support::{CAN_HIDE_DISPLAY, Folder, assert_holds};

const LESSON: &str = "# Mine\n## Step\n@set domain.cells = 2\n@claim triangles = 8\n";

#[test]
fn check_judges_each_claim_and_exits_with_3_if_one_fails() {
    let folder = Folder::new();
    folder.write("good.lesson", LESSON);
    folder.write("bad.lesson", format!("{LESSON}@claim triangles > 8\n"));
    assert_holds(&folder.call("check good.lesson", 0).out, &["1 of 1"]);
    assert_holds(
        &folder.call("check bad.lesson", 3).out,
        &["FAILS  line 5", "8 > 8"],
    );
    let claims = &folder.json("check bad.lesson", 3)["claims"];
    assert!(claims[0]["holds"] == true && claims[1]["holds"] == false);
}

#[test]
fn without_a_display_a_bundled_lesson_is_checked() {
    if !CAN_HIDE_DISPLAY {
        return;
    }
    let said = Folder::new().call("wiggles.lesson", 0);
    assert_holds(&said.err, &["no display"]);
    assert_holds(&said.out, &["holds  line"]);
}

#[test]
fn a_broken_lesson_is_refused_with_its_line() {
    let folder = Folder::new();
    folder.write("mine.lesson", format!("{LESSON}@veiw top\n"));
    folder.refused("mine.lesson", &["mine.lesson:5:", "`view`"]);
    folder.refused("missing.lesson", &["missing.lesson", "cannot be read"]);
    folder.refused("wiggles.lesson --set mesh.alpha=0.2", &["@set"]);
}
