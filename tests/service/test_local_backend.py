from tests.service.contract import BackendContract


class TestLocalBackend(BackendContract):
    pass
