import pytest

from shopd.config.addresses import Address, BrokerUrl
from shopd.config.config import MqttConfig


@pytest.mark.parametrize("text", ["127.0.0.1:9464", "[::1]:0", "localhost:80"])
def test_an_address_is_written_as_it_was_read(text):
    assert str(Address.parse(text)) == text


@pytest.mark.parametrize("text", ["", "9464", ":9464", "host", "host:port", "host:70000", "http://h:1", "a..b:1"])
def test_anything_else_is_no_address(text):
    with pytest.raises(ValueError, match="HOST:PORT"):
        Address.parse(text)


def test_a_broker_url_has_a_default_port_and_hides_its_password():
    url = BrokerUrl.parse("mqtts://me:p%40ss@localhost")
    assert (str(url), url.user, url.password) == ("mqtts://localhost:8883", "me", "p@ss")
    assert "p@ss" not in repr(url)


def test_the_embedded_broker_stays_on_loopback():
    with pytest.raises(ValueError, match="loopback"):
        MqttConfig(embedded_listen="0.0.0.0:1883")
