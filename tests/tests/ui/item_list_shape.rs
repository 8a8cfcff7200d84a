use starlet::ItemList;

#[derive(ItemList)]
struct NoSet {
    balance: i64,
}

#[derive(ItemList)]
#[items(jpi)]
struct NoNames(i64);

fn main() {}
