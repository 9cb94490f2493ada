"""Gymnasium environments over the emulation, and the way back from a trained agent to a policy."""

try:
    import greenlet  # noqa: F401
    import gymnasium
except ModuleNotFoundError as error:
    message = f"fogway.rl needs {error.name}: install Fogway with its extra, as fogway[rl]."
    raise ModuleNotFoundError(message, name=error.name) from None

from fogway.core.dispatch.policies.learned import DispatchAgent
from fogway.core.migration.policies.learned import MigrationAgent
from fogway.emulator.learning.environments import DispatchEnv, MigrationEnv

__all__ = ["DispatchAgent", "DispatchEnv", "MigrationAgent", "MigrationEnv"]

gymnasium.register("fogway/Dispatch-v0", "fogway.rl:DispatchEnv")
gymnasium.register("fogway/Migration-v0", "fogway.rl:MigrationEnv")
