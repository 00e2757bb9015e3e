"""The HTTP server: a SPARQL endpoint, and a page to explore a store.

The serving process only speaks HTTP, and imports neither numpy nor the engine. Every job on the
store runs in a worker process, because only a process can be stopped whatever it is doing.

A request passes through ``requests``, ``app``, ``protocol`` and ``pool`` to a ``worker``, and its
answer comes back through ``channel``, ``relay`` and ``connection``. These are callbacks on
asyncio's loop, because tasks and an ASGI stack would cost more than a small query does.

For the Graph Store Protocol, ``graph_store`` makes the job and ``graph_jobs`` does it. An upload
waits in a ``spool``, whose file the worker is handed and reads with ``uploads``.
"""
