//! A library's abi_stable header is checked before its entry is called.

use mpdem_plugin::host::Plugin;
use mpdem_plugin_abi::abi_stable::library::AbiHeader;

#[test]
fn a_library_of_another_abi_stable_is_refused_before_its_layout_is_read() {
    let folder = tempfile::tempdir().unwrap();
    for (name, magic, says) in [
        ("later", AbiHeader::VALUE.magic_string, "abi_stable 0.12, and this runner with 0.11"),
        ("alien", [0; 32], "not abi_stable's"),
    ] {
        let source = format!(
            r#"#[repr(C)] pub struct Header([u8; 32], u32, u32);
            #[no_mangle] pub static mpdem_header_v1_a: Header = Header({magic:?}, 0, 12);
            #[no_mangle] pub extern "C" fn mpdem_plugin_v1_a() {{ std::process::abort() }}"#
        );
        std::fs::write(folder.path().join("a.rs"), source).unwrap();
        let mut rustc = std::process::Command::new("rustc");
        rustc.args(["--crate-type=cdylib", "a.rs", "-o", name]).current_dir(folder.path());
        assert!(rustc.status().unwrap().success());
        let error = Plugin::load(&folder.path().join(name)).err().unwrap();
        assert!(error.message().contains(says), "{error}");
    }
}
