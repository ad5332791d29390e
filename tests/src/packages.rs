//! Real C programs, from the crates that carry them.

use std::path::{Path, PathBuf};
use std::process::Command;

/// The files of bzip2's command.
pub fn bzip2() -> Vec<PathBuf> {
    let names = [
        "blocksort",
        "bzip2",
        "bzlib",
        "compress",
        "crctable",
        "decompress",
        "huffman",
        "randtable",
    ];
    let folder = crate_folder("bzip2-sys").join("bzip2-1.0.8");
    names.iter().map(|name| folder.join(name).with_extension("c")).collect()
}

/// The folder of a crate named in `real-programs/Cargo.toml`, which cargo fetches.
pub fn crate_folder(name: &str) -> PathBuf {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["metadata", "--format-version=1", "--locked"]);
    let output = cargo
        .current_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("real-programs"))
        .output()
        .expect("cargo runs");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let metadata: serde_json::Value =
        serde_json::from_slice(&output.stdout).expect("cargo writes JSON");
    let package = metadata["packages"]
        .as_array()
        .into_iter()
        .flatten()
        .find(|package| package["name"] == name);
    let manifest =
        package.and_then(|package| package["manifest_path"].as_str()).expect("the crate is listed");
    Path::new(manifest).with_file_name("")
}

/// The C files in `folder`, in order.
pub fn c_files(folder: &Path) -> Vec<PathBuf> {
    let paths =
        std::fs::read_dir(folder).expect("the folder is there").flatten().map(|entry| entry.path());
    let mut files: Vec<_> =
        paths.filter(|path| path.extension().is_some_and(|e| e == "c")).collect();
    files.sort();
    files
}
