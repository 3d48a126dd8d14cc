//! `bindgen MODULE FOLDER` writes the JavaScript for a module, as `wasm-bindgen --target web` does.
//! `packaging/build` compiles it against the version in `Cargo.lock`, with few of that
//! program's dependencies.

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let [_, module, folder] = &std::env::args().collect::<Vec<_>>()[..] else {
        return Err("usage: bindgen MODULE FOLDER".into());
    };
    let mut bindgen = wasm_bindgen_cli_support::Bindgen::new();
    bindgen.input_path(module).web(true)?;
    bindgen.remove_name_section(true).demangle(false);
    Ok(bindgen.generate(folder)?)
}
