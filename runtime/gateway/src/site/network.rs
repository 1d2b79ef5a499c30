//! Reads the broker and the peers of a site file, and the secrets that it names.

use std::net::IpAddr;
use std::sync::Arc;
use std::time::Duration;

use laris_syntax::quoted;
use rustls::crypto::ring;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::{ClientConfig, RootCertStore};

use super::file::{self, Text};
use super::reader::{Reader, Role, is_name};
use super::timings::TIMING;
use super::{Broker, Peer, Placed};
use crate::certificate;

const DEFAULT_TOPIC: &str = "laris";
const DEFAULT_HEARTBEAT: Duration = Duration::from_millis(200);
/// A message waits for one heartbeat to be sent and another to be answered, and then has to travel.
const MIN_HEARTBEATS_IN_TIMEOUT: u32 = 3;
const DEFAULT_HEARTBEATS_IN_TIMEOUT: u32 = 5;
const MAX_SENSIBLE_HEARTBEAT: Duration = Duration::from_secs(10);

fn is_this_host(host: &str) -> bool {
    host == "localhost" || host.parse::<IpAddr>().is_ok_and(|address| address.is_loopback())
}

impl Reader<'_> {
    pub(super) fn broker(&mut self, broker: &file::Broker) -> Broker {
        let address = self.address(&broker.address);
        let is_exposed = broker.tls.is_none() && address.port != 0 && !is_this_host(&address.host);
        if is_exposed && !broker.allow_plain_tcp {
            let message = "a broker off this host needs `tls`, or else `allow_plain_tcp = true`";
            self.error(broker.address.span(), message);
        }
        let topic = broker.topic.as_ref();
        if let Some(topic) = topic.filter(|topic| !topic.get_ref().split('/').all(is_name)) {
            self.error(topic.span(), "a topic is names with `/` between them");
        }
        let heartbeat = self.time(&broker.heartbeat, DEFAULT_HEARTBEAT);
        let timeout = self.time(&broker.timeout, heartbeat * DEFAULT_HEARTBEATS_IN_TIMEOUT);
        let least = heartbeat * MIN_HEARTBEATS_IN_TIMEOUT;
        if let Some(text) = broker.timeout.as_ref().filter(|_| timeout < least) {
            self.error(
                text.span(),
                format!("with this heartbeat the timeout is at least {least:?}"),
            );
        }
        if let Some(text) = broker.heartbeat.as_ref().filter(|_| heartbeat > MAX_SENSIBLE_HEARTBEAT)
        {
            let message = format!("a peer that has gone is relied on for {timeout:?}");
            let warning = TIMING.at(self.span(text.span()), message);
            self.warnings.push(warning.note("write a `heartbeat` such as \"200ms\""));
        }
        Broker {
            address,
            name: self.name(&broker.name, &mut Vec::new()),
            topic: topic.map_or(DEFAULT_TOPIC, |topic| topic.get_ref()).to_owned(),
            heartbeat,
            timeout,
            credentials: self.credentials(broker),
            tls: broker.tls.as_ref().and_then(|tls| self.tls(tls)),
        }
    }

    fn contents(&mut self, name: &Text) -> Option<Vec<u8>> {
        let path = self.path(name);
        let complain = |cause| format!("cannot read `{}`: {cause}", path.display());
        self.at(name.span(), std::fs::read(&path).map_err(complain))
    }

    fn credentials(&mut self, broker: &file::Broker) -> Option<(String, String)> {
        match (&broker.username, &broker.password_file) {
            (Some(username), Some(name)) => {
                let contents = self.contents(name)?;
                let text = laris_syntax::decode(&contents).text;
                let password = text.trim_end_matches(['\r', '\n']);
                if password.is_empty() || password.contains(['\r', '\n']) {
                    self.error(name.span(), "a password file holds one line");
                }
                Some((username.get_ref().clone(), password.to_owned()))
            }
            (Some(alone), None) | (None, Some(alone)) => {
                self.error(alone.span(), "`username` and `password_file` go together");
                None
            }
            (None, None) => None,
        }
    }

    fn certificates(&mut self, name: &Text) -> Option<Vec<CertificateDer<'static>>> {
        let read: Result<Vec<_>, _> =
            CertificateDer::pem_slice_iter(&self.contents(name)?).collect();
        let certificates = read.ok().filter(|certificates| !certificates.is_empty());
        self.at(name.span(), certificates.ok_or("this file holds no certificate in PEM".into()))
    }

    fn tls(&mut self, tls: &file::Tls) -> Option<Arc<ClientConfig>> {
        let mut authorities = RootCertStore::empty();
        for certificate in self.certificates(&tls.authority_file)? {
            let added = authorities.add(certificate).map_err(|cause| certificate::explain(&cause));
            self.at(tls.authority_file.span(), added)?;
        }
        #[expect(deprecated, reason = "it has no post-quantum key exchange, as the manual says")]
        let provider = Arc::new(ring::default_provider());
        let builder = ClientConfig::builder_with_provider(provider)
            .with_safe_default_protocol_versions()
            .expect("ring has ciphers for the default versions")
            .with_root_certificates(authorities);
        match (&tls.certificate_file, &tls.key_file) {
            (Some(certificate), Some(name)) => {
                let chain = self.certificates(certificate)?;
                // The parser's own message could quote the key.
                let key = PrivateKeyDer::from_pem_slice(&self.contents(name)?)
                    .map_err(|_| "this file holds no unencrypted private key in PEM".to_owned());
                let config = builder.with_client_auth_cert(chain, self.at(name.span(), key)?);
                let is_certificate = matches!(config, Err(rustls::Error::InvalidCertificate(_)));
                let span = if is_certificate { certificate.span() } else { name.span() };
                self.at(span, config.map_err(|cause| certificate::explain(&cause))).map(Arc::new)
            }
            (Some(alone), None) | (None, Some(alone)) => {
                self.error(alone.span(), "`certificate_file` and `key_file` go together");
                None
            }
            (None, None) => Some(Arc::new(builder.with_no_client_auth())),
        }
    }

    pub(super) fn peers(
        &mut self,
        peers: &[file::Peer],
        broker: Option<&file::Broker>,
    ) -> Vec<Peer> {
        match (peers.first(), broker) {
            (Some(peer), None) => self.error(peer.name.span(), "a peer needs a `[broker]`"),
            (None, Some(broker)) => self.error(broker.name.span(), "a broker needs a `[[peer]]`"),
            _ => {}
        }
        let mut names = Vec::from_iter(broker.map(|broker| broker.name.get_ref().clone()));
        peers.iter().map(|peer| self.peer(peer, &mut names)).collect()
    }

    fn peer(&mut self, written: &file::Peer, names: &mut Vec<String>) -> Peer {
        let components = written.components.iter().flat_map(file::each);
        let components = components
            .map(|text| Placed { span: self.span(text.span()), value: text.into_inner() });
        let components: Vec<_> = components.collect();
        // No interlocking takes telegrams for these two, so their peer is a desk.
        let is_desk = components.iter().any(|name| name.value == "Log")
            && components.iter().all(|name| name.value == "Log" || name.value == "Inf");
        if let Some(state) = written.state.as_ref().filter(|_| !is_desk) {
            self.error(state.span(), "`state` is for a desk, whose `components` is `Log`");
        }
        let peer = Peer {
            components,
            is_told_state: is_desk && written.state.as_ref().is_none_or(|state| *state.get_ref()),
            name: self.name(&written.name, names),
            accept: self.telegrams(written.accept.as_ref()),
            lost: self.telegrams(written.lost.as_ref()),
            restored: self.telegrams(written.restored.as_ref()),
        };
        if self.role == Role::Desk {
            for key in [&written.accept, &written.lost, &written.restored].into_iter().flatten() {
                self.error(key.span(), "a desk's peer has only a `name` and `components`");
            }
            return peer;
        }
        // Only the operator's side may fall silent with no word to the interlocking.
        let is_operator = matches!(&peer.components[..], [only] if only.value == "Log");
        let has_lost = |lost: &toml::Spanned<_>| is_operator || !file::each(lost).is_empty();
        let missing = [
            (written.components.is_none(), "`components`: the receivers whose telegrams it gets"),
            (written.accept.is_none(), "`accept`: the telegrams that it may send"),
            (
                !written.lost.as_ref().is_some_and(has_lost),
                "`lost`: the telegram to send when its link is lost",
            ),
        ];
        for (_, key) in missing.into_iter().filter(|(is_missing, _)| *is_missing) {
            self.error(written.name.span(), format!("{} has no {key}", quoted(&peer.name)));
        }
        peer
    }
}

#[cfg(test)]
mod tests {
    use laris_syntax::Sources;

    use super::*;

    /// Reads a file, and connects to nothing.
    fn errors(broker: &str) -> Vec<String> {
        let mut sources = Sources::default();
        let text = format!("version = 1\npeer = [{{name = 'b'}}]\n[broker]\nname = 'a'\n{broker}");
        let file = sources.add_text("desk.toml", &text);
        let errors = crate::site::read(&sources, file, ".".as_ref(), Role::Desk).err();
        errors.into_iter().flatten().map(|error| error.message).collect()
    }

    #[test]
    fn plain_tcp_off_this_host_needs_a_setting() {
        for host in ["localhost", "127.0.0.1", "[::1]"] {
            assert_eq!(errors(&format!("address = '{host}:1883'")), [""; 0]);
        }
        for host in ["broker.invalid", "localhost.invalid", "127.0.0.1.invalid"] {
            let address = format!("address = '{host}:1883'");
            let refusal = "a broker off this host needs `tls`, or else `allow_plain_tcp = true`";
            assert_eq!(errors(&address), [refusal]);
            assert_eq!(errors(&format!("{address}\nallow_plain_tcp = true")), [""; 0]);
        }
    }
}
