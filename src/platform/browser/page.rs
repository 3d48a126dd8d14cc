//! What `packaging/web/page.js` does for the program.

use js_sys::Promise;
use wasm_bindgen::prelude::wasm_bindgen;
use web_sys::HtmlCanvasElement;

#[wasm_bindgen(raw_module = "./page.js")]
extern "C" {
    pub fn canvas() -> HtmlCanvasElement;
    #[wasm_bindgen(js_name = spareCanvas)]
    pub fn spare_canvas() -> HtmlCanvasElement;
    pub fn address() -> String;
    /// Puts a link from its `#` in the address bar, so that a reload opens it. It may be empty.
    #[wasm_bindgen(js_name = showAddress)]
    pub fn show_address(fragment: &str);
    /// Names the page, and says what it shows to those who cannot see it.
    pub fn describe(title: &str, status: &str);
    /// Replaces the window by a message. `kind` is "graphics" or "crash".
    pub fn fail(kind: &str, detail: &str);
    #[wasm_bindgen(js_name = toggleFullScreen)]
    pub fn toggle_full_screen();
    #[wasm_bindgen(js_name = copyLink)]
    pub fn copy_link(link: &str);

    #[wasm_bindgen(js_name = nextTurn)]
    pub fn next_turn() -> Promise;
    pub fn after(milliseconds: f64) -> Promise;

    #[wasm_bindgen(js_name = chooseFiles)]
    pub fn choose_files(folder: bool);
    pub fn download(name: &str, bytes: &[u8]);
    pub fn keep(name: &str, text: &str);
    /// Each name that was kept, followed by its text.
    pub fn kept() -> Vec<String>;

    /// A new link in the address bar, some files, why they could not be read, or a notice.
    pub type Delivery;
    #[wasm_bindgen(js_name = nextDelivery)]
    pub async fn next_delivery() -> wasm_bindgen::JsValue;
    #[wasm_bindgen(method, getter)]
    pub fn link(this: &Delivery) -> Option<String>;
    #[wasm_bindgen(method, getter)]
    pub fn error(this: &Delivery) -> Option<String>;
    #[wasm_bindgen(method, getter)]
    pub fn notice(this: &Delivery) -> Option<String>;
    #[wasm_bindgen(method, getter)]
    pub fn paths(this: &Delivery) -> Vec<String>;
    #[wasm_bindgen(method)]
    pub fn bytes(this: &Delivery, index: usize) -> Vec<u8>;
}
