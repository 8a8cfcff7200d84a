fn main() {
    let pages = starlet::sys::expreg(16).call().unwrap();
    let _ = starlet::sys::deltva(pages.range()).call();
}
