use starlet::fao;

fn main() {
    fao!("!UL and !Q", 1);
    fao!("!UL and !AS", 1);
    fao!("!UL", 1, 2);
    fao!("!#(UL)", 1, 2);
    fao!("!UL", "text");
    fao!("!AS", 1_u32);
    fao!("!%D", 1.5_f32);
}
