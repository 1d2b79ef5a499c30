//! Keeps a site to one gateway on this host. The kernel lets go when the process ends, in any way.

use std::collections::BTreeMap;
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
fn heartbeat_name(device: &Device) -> Option<String> {
    let ((host, port, unit), point) = (device.place(), device.heartbeat.as_ref()?.point);
    // A host's name may be longer than a socket's.
    let mut hasher = DefaultHasher::new();
    host.hash(&mut hasher);
    Some(format!("laris-gateway {:x} {port} {unit} {point}", hasher.finish()))
}

impl Lock {
    /// A lock that this system does not offer is done without, as the heartbeat is checked too.
    pub(crate) fn take(path: &Path, site: &Site) -> Result<Lock, String> {
        let file = path.is_file().then(|| File::open(path).ok()).flatten();
        if let Some(Err(TryLockError::WouldBlock)) = file.as_ref().map(File::try_lock) {
            return Err(format!("another gateway is running {}", path.display()));
        }
        let mut heartbeats = Vec::new();
        let names =
            site.devices.iter().filter_map(|device| Some((heartbeat_name(device)?, device)));
        for (name, device) in BTreeMap::from_iter(names) {
            match SocketAddr::from_abstract_name(name)
                .and_then(|name| UnixDatagram::bind_addr(&name))
            {
                Ok(socket) => heartbeats.push(socket),
                Err(cause) if cause.kind() == ErrorKind::AddrInUse => {
                    return Err(format!("another gateway on this host is driving {}", device.name));
                }
                Err(_) => {}
            }
        }
        Ok(Lock { _site_file: file, _heartbeats: heartbeats })
    }
}
