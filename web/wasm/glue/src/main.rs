//! Does what the `wasm-bindgen` program does, which takes ten times as long to build.

use std::error::Error;

use wasm_bindgen_cli_support::Bindgen;

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [module, name, folder] = arguments.as_slice() else {
        return Err("usage: electt-wasm-glue MODULE.wasm NAME FOLDER".into());
    };
    let mut glue = Bindgen::new();
    glue.input_path(module).out_name(name).web(true)?.typescript(true);
    Ok(glue.omit_default_module_path(true).remove_producers_section(true).generate(folder)?)
}
