from tests.samplers.conftest import no_real_service

__all__ = ["no_real_service"]
