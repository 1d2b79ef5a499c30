//! Says what a certificate lacks, where the TLS library only names an error.

use rustls::{AlertDescription, CertificateError, Error};

const NEEDS_NAME: &str = "the certificate must have the host of the broker's `address` in its \
                          subjectAltName, as its common name does not count";
const NEEDS_VERSION: &str = "the certificate is not of X.509 version 3. `openssl x509 -req` makes \
                             that if `-extfile` adds an extension, such as `subjectAltName=DNS:HOST`, \
                             which a broker's certificate needs too";

fn lack(error: &CertificateError) -> Option<&'static str> {
    use CertificateError as Fault;
    Some(match error {
        Fault::NotValidForName | Fault::NotValidForNameContext { .. } => NEEDS_NAME,
        Fault::UnknownIssuer | Fault::BadSignature => {
            "the certificate must be signed by one in `authority_file`"
        }
        Fault::Expired
        | Fault::ExpiredContext { .. }
        | Fault::NotValidYet
        | Fault::NotValidYetContext { .. } => {
            "the certificate must be valid by this host's clock; renew it, or set the clock"
        }
        Fault::InvalidPurpose | Fault::InvalidPurposeContext { .. } => {
            "the certificate's extendedKeyUsage must have serverAuth"
        }
        // The library passes these on from its parser, whose type it does not export.
        Fault::Other(other) => match format!("{other:?}") {
            name if name.contains("UnsupportedCertVersion") => NEEDS_VERSION,
            name if name.contains("CaUsedAsEndEntity") => {
                "the certificate is an authority's; the broker needs its own, with CA:FALSE"
            }
            _ => return None,
        },
        _ => return None,
    })
}

pub(crate) fn explain(error: &Error) -> String {
    use AlertDescription as Alert;
    let advice = match error {
        Error::InvalidCertificate(error) => lack(error),
        Error::InconsistentKeys(_) => Some("this is not the key of `certificate_file`"),
        Error::AlertReceived(Alert::CertificateRequired) => {
            Some("the broker wants a certificate; give `certificate_file` and `key_file`")
        }
        Error::AlertReceived(Alert::UnknownCA | Alert::BadCertificate) => {
            Some("`certificate_file` must be signed by an authority that the broker trusts")
        }
        Error::AlertReceived(Alert::CertificateExpired) => Some("`certificate_file` has expired"),
        _ => None,
    };
    advice.map_or_else(|| error.to_string(), |advice| format!("{advice} ({error})"))
}
