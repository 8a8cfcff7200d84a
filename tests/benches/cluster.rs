//! Cluster-wide locks, beside etcd's own lock service on the same three members.

use std::env;
use std::process::ExitCode;
use std::time::Duration;

use starlet_tests::Talker;
use starlet_tests::cluster::Etcd;
use starlet_tests::timing::{Figure, Report, ratio, seconds};
use tonic::client::Grpc;
use tonic::transport::{Channel, Endpoint};

const ROUNDS: usize = 200;
const RUNS: usize = 21;

/// A request to unlock has only the first field.
#[derive(Clone, prost::Message)]
struct LockRequest {
    #[prost(bytes, tag = 1)]
    name: Vec<u8>,
    #[prost(int64, tag = 2)]
    lease: i64,
}

#[derive(Clone, prost::Message)]
struct LockReply {
    #[prost(bytes, tag = 2)]
    key: Vec<u8>,
}

async fn call(service: &mut Grpc<Channel>, method: &str, request: LockRequest) -> LockReply {
    service.ready().await.unwrap();
    let path = format!("/v3lockpb.Lock/{method}").parse().unwrap();
    service.unary(tonic::Request::new(request), path, tonic_prost::ProstCodec::default()).await.unwrap().into_inner()
}

fn repeat(client: &Talker, line: &str) {
    assert_eq!(client.ask(line), "NORMAL");
}

fn main() -> ExitCode {
    let Some(etcd) = Etcd::start_in(&env::temp_dir(), 3, None) else { return ExitCode::SUCCESS };
    let mut nodes = [0, 1].map(|number| etcd.near_node(number));
    nodes.iter_mut().for_each(|node| node.join());
    let [ours, neighbour] = nodes.each_ref().map(|node| node.client());

    // The member that the measured node uses.
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
    let (mut service, lease) = runtime.block_on(async {
        let lease =
            etcdrs::Client::new(&etcd.endpoint(0)).unwrap().grant_lease().ttl(Duration::from_secs(3600)).await.unwrap();
        (Grpc::new(Endpoint::from_shared(etcd.endpoint(0)).unwrap().connect().await.unwrap()), lease.lease_id.get())
    });
    let mut theirs = || {
        runtime.block_on(async {
            for round in 0..ROUNDS {
                let name =
                    call(&mut service, "Lock", LockRequest { name: format!("own{round}").into(), lease }).await.key;
                call(&mut service, "Unlock", LockRequest { name, lease: 0 }).await;
            }
        });
    };

    let (mut report, mut names) = (Report::default(), 0..);
    let fresh = ratio(RUNS, || repeat(&ours, &format!("many {ROUNDS} N{}_", names.next().unwrap())), &mut theirs);
    report.at_most("$ENQW and $DEQ of a new resource against etcd's lock", fresh, 1.2);
    let moved = (0..RUNS).map(|_| {
        let line = format!("many {ROUNDS} MOVED");
        repeat(&neighbour, &line);
        seconds(|| repeat(&ours, &line)) / seconds(&mut theirs)
    });
    report.at_most("the same of one that another node used last", Figure::of(moved), 1.2);
    let again = ratio(RUNS, || repeat(&ours, &format!("again {ROUNDS} SAME")), &mut theirs);
    report.at_most("the same of one that this node used last, in thousandths", again.scaled(1000.0), 10.0);
    println!("etcd's lock and unlock take {:.2} ms", seconds(theirs) * 1000.0 / ROUNDS as f64);
    report.finish()
}
