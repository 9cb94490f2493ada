"""How the report words numbers and names."""

_SERVERS = {"rsu": "RSU", "parked": "parked vehicle", "passing": "passing vehicle"}


def server_name(kind: str) -> str:
    return _SERVERS.get(kind, spaced(kind))


def spaced(name: str) -> str:
    return name.replace("_", " ")


def money(amount_mu: float) -> str:
    return f"{amount_mu:,.{0 if abs(amount_mu) >= 100 else 1}f} MU"
