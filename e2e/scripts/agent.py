"""Signs in with the Python MCP SDK, and calls a tool three times at once after each of its token's expiries.

Arguments: the MCP server's address, and the user's id.
"""

import asyncio
import sys

from mcp import Client
from mcp.client.oauth import BrowserAuth


async def ask(action, argument=""):
    print(action, argument, flush=True)
    await asyncio.to_thread(input)


async def main(address, user):
    async with Client(address, auth=BrowserAuth("Agent", open_url=lambda to: ask("sign-in", to))) as agent:
        for _ in range(2):
            await ask("outlast")
            results = await asyncio.gather(*(agent.call_tool("whoami") for _ in range(3)))
            assert [result.content[0].text for result in results] == [user] * 3, results


asyncio.run(main(*sys.argv[1:3]))
