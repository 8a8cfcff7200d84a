fn main() {
    // Only an installed library has a soname, since only that has the link which the loader then needs.
    println!("cargo::rerun-if-env-changed=STARLET_SONAME");
    if let Ok(name) = std::env::var("STARLET_SONAME") {
        println!("cargo::rustc-cdylib-link-arg=-Wl,-soname,{name}");
    }
}
