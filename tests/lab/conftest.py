from tests.samplers.conftest import no_real_service, service
from tests.ui.conftest import app

__all__ = ["app", "no_real_service", "service"]
