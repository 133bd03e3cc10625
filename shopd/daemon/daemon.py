"""Puts the daemon together, runs it, and takes it apart in the reverse order."""

import logging
from collections.abc import Callable, Iterable
from contextlib import ExitStack

from shopd.config.addresses import Address, BrokerUrl
from shopd.config.config import Config
from shopd.daemon.clock import Clock, HostClock
from shopd.daemon.cluster import Cluster, check_cluster
from shopd.daemon.cluster_search import ClusterSearch
from shopd.daemon.loop import NODES, Inbox, Loop
from shopd.daemon.risk_worker import RiskWorker
from shopd.daemon.search_worker import SearchWorker
from shopd.daemon.serving import served
from shopd.daemon.session_record import had_session
from shopd.journal.journal import open_journal
from shopd.mqtt.client import EventClient
from shopd.mqtt.connection import Connection
from shopd.mqtt.news import Message, News
from shopd.mqtt.sparkplug import check_sparkplug
from shopd.system import credentials
from shopd.system.systemd import Notifier
from shopd.web.status import Submission

log = logging.getLogger(__name__)


class Daemon:
    def __init__(self, config: Config, clock: Clock | None = None, notifier: Notifier | None = None) -> None:
        self._config = config
        self._clock = clock or HostClock()
        self._notifier = notifier or Notifier()
        self._inbox = Inbox()
        self._connections: list[Connection] = []
        self._reread: Callable[[], Config] | None = None
        self._cluster = Cluster(config.cluster, config.planning.solver)
        self._cluster_search = ClusterSearch(self._cluster)
        self._risk_worker = RiskWorker(self._cluster_search.sample)
        self._loop: Loop | None = None
        self._stopping = False
        self.broker_address: Address | None = None
        self.http_address: Address | None = None
        """Both addresses are known once it is ready."""

    @property
    def ready(self) -> bool:
        """Subscribed and able to plan."""
        return self._loop is not None and self._loop.status.waiting_for is None

    def run(self) -> None:
        """Until `stop`. Raises InputError if a port, the broker or the state folder cannot be used."""
        with ExitStack() as parts:
            loop = self._loop = self._assemble(parts)
            for is_warm in loop.turns():
                self._watch(loop, is_warm)
                if self._stopping:
                    break
                if read := self._reread:
                    self._reread = None
                    self._reload(loop, read)
            self._notifier.stopping()
            loop.finish()
        log.info("stopped")

    def stop(self) -> None:
        """Safe from any thread, and from a signal handler."""
        self._stopping = True
        self._wake()

    def reload(self, read: Callable[[], Config]) -> None:
        """Safe from any thread, and from a signal handler. The loop calls `read`, which may raise InputError."""
        self._reread = read
        self._wake()

    def _reload(self, loop: Loop, read: Callable[[], Config]) -> None:
        if loop.reload(read):
            for connection in self._connections:
                connection.configure(loop.status.config)

    def _watch(self, loop: Loop, is_warm: bool) -> None:
        """While a connection is stuck, systemd's watchdog hears nothing, and so restarts shopd."""
        for connection in self._connections:
            connection.check()
        if not any(connection.is_stuck for connection in self._connections):
            self._notifier.update(loop.status.waiting_for, warm=is_warm)

    def _wake(self) -> None:
        self._inbox.put(None)

    def _deliver(self, news: News | Submission) -> None:
        """A mapped message is mostly a state said again, which must not keep the risk simulation from ending."""
        if not (isinstance(news, Message) and self._client.routes.of(news.topic)):
            self._risk_worker.abandon()
        self._inbox.put(news)

    def _assemble(self, parts: ExitStack) -> Loop:
        config, clock = self._config, self._clock
        credentials.check_credentials(config)
        check_sparkplug(config)
        check_cluster(config.cluster)
        journal = parts.enter_context(open_journal(config.state.dir, config.shop))
        url = config.mqtt.url or self._embed_broker(parts)
        self.broker_address = url.address
        resumes = config.mqtt.url is not None and had_session(journal.facts)
        client = self._client = EventClient(config, url, self._deliver, had_session=resumes)
        search_worker = SearchWorker(config.planning, clock.speed, self._cluster_search, self._wake)
        loop = Loop(config, clock, journal, client, search_worker, self._risk_worker, self._inbox)
        self.http_address = parts.enter_context(served(loop.status, loop.metrics, self._deliver))
        log.info("serving the page, the API and metrics at http://%s/", self.http_address)
        self._connections.append(parts.enter_context(client))
        if config.sparkplug.enabled:
            self._connections.append(parts.enter_context(self._sparkplug(url, loop, journal.facts.about(NODES))))
        if config.cluster.scheduler:
            self._cluster_search.register(loop.metrics.registry)
            parts.enter_context(self._cluster)
        parts.enter_context(search_worker)
        parts.callback(self._risk_worker.abandon)
        return loop

    def _sparkplug(self, url: BrokerUrl, loop: Loop, heard: Iterable[str]) -> Connection:
        from shopd.mqtt.sparkplug.client import SparkplugClient  # needs the extra

        return SparkplugClient(self._config, url, loop.metrics.registry, self._deliver, heard)

    def _embed_broker(self, parts: ExitStack) -> BrokerUrl:
        from shopd.mqtt.broker import embedded_broker  # slow to import, and most plants have a broker

        address = Address.parse(self._config.mqtt.embedded_listen)
        url = BrokerUrl(parts.enter_context(embedded_broker(address, credentials.broker_login(self._config.mqtt))))
        log.info("started the embedded broker at %s", url)
        return url
