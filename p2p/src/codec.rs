//! Requests and responses on the wire: a length (four bytes, big-endian), then that many bytes.

use std::io::{self, ErrorKind};

use futures::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use libp2p::{StreamProtocol, request_response};

use crate::budget::{Budget, Ticket};
use crate::limits::{READ_STEP_BYTES, READING_BYTES};

/// A response. One of ours holds its tickets until it is written, so slow readers are bounded.
#[derive(Debug)]
pub struct Response {
    pub bytes: Vec<u8>,
    pub _tickets: [Option<Ticket>; 2],
}

#[derive(Clone)]
pub struct Codec {
    max_request_bytes: usize,
    max_response_bytes: usize,
    reading: Budget,
}

impl Codec {
    pub fn new(max_request_bytes: usize, max_response_bytes: usize) -> Self {
        Self { max_request_bytes, max_response_bytes, reading: Budget::new(READING_BYTES) }
    }
}

impl request_response::Codec for Codec {
    type Protocol = StreamProtocol;
    type Request = Vec<u8>;
    type Response = Response;

    async fn read_request<T>(&mut self, _: &StreamProtocol, io: &mut T) -> io::Result<Vec<u8>>
    where
        T: AsyncRead + Unpin + Send,
    {
        read(io, self.max_request_bytes, Some(&self.reading)).await
    }

    async fn read_response<T>(&mut self, _: &StreamProtocol, io: &mut T) -> io::Result<Response>
    where
        T: AsyncRead + Unpin + Send,
    {
        Ok(Response {
            bytes: read(io, self.max_response_bytes, None).await?,
            _tickets: [None, None],
        })
    }

    async fn write_request<T>(
        &mut self,
        _: &StreamProtocol,
        io: &mut T,
        request: Vec<u8>,
    ) -> io::Result<()>
    where
        T: AsyncWrite + Unpin + Send,
    {
        write(io, &request).await
    }

    async fn write_response<T>(
        &mut self,
        _: &StreamProtocol,
        io: &mut T,
        response: Response,
    ) -> io::Result<()>
    where
        T: AsyncWrite + Unpin + Send,
    {
        write(io, &response.bytes).await
    }
}

/// Grows the buffer as bytes arrive, so that claiming a large length costs us nothing.
async fn read(
    io: &mut (impl AsyncRead + Unpin),
    limit: usize,
    budget: Option<&Budget>,
) -> io::Result<Vec<u8>> {
    let mut prefix = [0; 4];
    io.read_exact(&mut prefix).await?;
    let length = usize::try_from(u32::from_be_bytes(prefix)).unwrap_or(usize::MAX);
    if length > limit {
        return Err(ErrorKind::FileTooLarge.into());
    }
    let (mut bytes, mut tickets) = (Vec::new(), Vec::new());
    while bytes.len() < length {
        let start = bytes.len();
        if let Some(budget) = budget.filter(|_| start > 0) {
            tickets.push(budget.take(READ_STEP_BYTES).ok_or(ErrorKind::OutOfMemory)?);
        }
        bytes.resize(length.min(start + READ_STEP_BYTES), 0);
        io.read_exact(&mut bytes[start..]).await?;
    }
    Ok(bytes)
}

async fn write(io: &mut (impl AsyncWrite + Unpin), bytes: &[u8]) -> io::Result<()> {
    let length = u32::try_from(bytes.len()).map_err(|_| ErrorKind::FileTooLarge)?;
    io.write_all(&length.to_be_bytes()).await?;
    io.write_all(bytes).await
}
