//! Keeps a site to one gateway on this host. The kernel lets go when the process ends, in any way.

use std::fs::{File, TryLockError};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::ErrorKind;
use std::os::linux::net::SocketAddrExt;
use std::os::unix::net::{SocketAddr, UnixDatagram};
use std::path::Path;

use crate::site::{Device, Site};

pub(crate) struct Lock {
    _site_file: Option<File>,
    _heartbeats: Vec<UnixDatagram>,
}

/// Two gateways may share a device, each with a heartbeat of its own. A name in the abstract space
/// of sockets stands for that heartbeat: unlike a file it needs no folder that all users may write.
fn take_heartbeat(device: &Device) -> Option<std::io::Result<UnixDatagram>> {
    let (address, point) = (&device.address, device.heartbeat.as_ref()?.point);
    let host = address.host.to_ascii_lowercase().replace("localhost", "127.0.0.1");
    // A host's name may be longer than a socket's.
    let mut hasher = DefaultHasher::new();
    host.hash(&mut hasher);
    let name =
        format!("laris-gateway {:x} {} {} {point}", hasher.finish(), address.port, device.unit);
    Some(SocketAddr::from_abstract_name(name).and_then(|name| UnixDatagram::bind_addr(&name)))
}

impl Lock {
    /// A lock that this system does not offer is done without, as the heartbeat is checked too.
    pub(crate) fn take(path: &Path, site: &Site) -> Result<Lock, String> {
        let file = path.is_file().then(|| File::open(path).ok()).flatten();
        if let Some(Err(TryLockError::WouldBlock)) = file.as_ref().map(File::try_lock) {
            return Err(format!("another gateway is running {}", path.display()));
        }
        let mut heartbeats = Vec::new();
        for device in &site.devices {
            match take_heartbeat(device) {
                Some(Ok(socket)) => heartbeats.push(socket),
                Some(Err(cause)) if cause.kind() == ErrorKind::AddrInUse => {
                    return Err(format!("another gateway on this host is driving {}", device.name));
                }
                _ => {}
            }
        }
        Ok(Lock { _site_file: file, _heartbeats: heartbeats })
    }
}
