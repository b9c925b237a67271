//! A stand-in for a node that is on the shorter side of a fork.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::thread;

use electt_client::{Http, Node};
use electt_rules::log_bytes;

use crate::people::world::Server;
use crate::support::block_on;

/// Gives the URL of a node that lacks the newest block of `real`, and has another one before it.
pub fn of(real: &Server) -> String {
    let mut status = real.status();
    let height = status["blocks"].as_u64().unwrap() - 2;
    status["blocks"] = (height + 1).into();
    let node = Node(Http::new(&real.url()).unwrap());
    let mut other = block_on(node.blocks(height, 0)).unwrap().remove(0);
    other.block.header.time = other.block.header.time.plus(1);
    let (status, page) = (status.to_string().into_bytes(), log_bytes(&[other]));

    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    thread::spawn(move || {
        for mut stream in listener.incoming().flatten() {
            let lines = BufReader::new(&stream).lines().map_while(Result::ok);
            let request: String = lines.take_while(|line| !line.is_empty()).collect();
            let body = if request.contains(&format!("from={height}&")) { &page } else { &status };
            let length = body.len();
            let head =
                format!("HTTP/1.1 200 OK\r\nContent-Length: {length}\r\nConnection: close\r\n\r\n");
            let _ = stream.write_all(&[head.as_bytes(), body].concat());
        }
    });
    url
}
