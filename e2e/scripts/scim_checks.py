"""Runs every check of scim2-tester. Takes a SCIM address and its token, and prints how many passed."""

import sys

from httpx2 import Client
from scim2_client.engines.httpx2 import SyncSCIMClient
from scim2_tester import Status, check_server

address, token = sys.argv[1:]
client = SyncSCIMClient(Client(base_url=address, headers={"Authorization": f"Bearer {token}"}, trust_env=False))
results = check_server(client)
failed = [r for r in results if r.status not in (Status.SUCCESS, Status.COMPLIANT)]
for result in failed:
    print(result.status.name, result.resource_type, result.title, result.reason, file=sys.stderr)
print(len(results) - len(failed))
sys.exit(1 if failed else 0)
