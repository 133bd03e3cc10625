"""The `[cluster]` table of the configuration."""

from pathlib import Path
from typing import Self

from pydantic import field_validator, model_validator

from shopd.config.addresses import Address
from shopd.config.section import Section


class ClusterConfig(Section):
    """A Dask cluster that helps with search, risk and replays."""

    scheduler: str | None = None
    """`tcp://HOST:PORT` or `tls://HOST:PORT`. With none, all work is done here."""
    ca_file: Path | None = None
    """For `tls://`: the authority that vouches for the cluster."""
    cert_file: Path | None = None
    """For `tls://`: shopd's own certificate."""
    key_file: Path | None = None
    """Its key, unless `cert_file` holds that too."""

    @field_validator("scheduler")
    @classmethod
    def _is_url(cls, scheduler: str) -> str:
        scheme, _, address = scheduler.partition("://")
        if scheme not in ("tcp", "tls"):
            raise ValueError(f"must be tcp://HOST:PORT or tls://HOST:PORT, not {scheduler!r}")
        Address.parse(address)
        return scheduler

    @model_validator(mode="after")
    def _files_fit_the_scheme(self) -> Self:
        if self.tls and not (self.ca_file and self.cert_file):
            raise ValueError("a tls:// scheduler needs ca_file and cert_file")
        if not self.tls and (self.ca_file or self.cert_file or self.key_file):
            raise ValueError("ca_file, cert_file and key_file need a tls:// scheduler")
        return self

    @property
    def tls(self) -> bool:
        return (self.scheduler or "").startswith("tls:")
