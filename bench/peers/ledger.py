"""The seconds that Beancount takes to load and check the same ledger."""
import json
import sys
import time

from beancount import loader

loader.initialize(use_cache=False)
start = time.perf_counter()
_, errors, _ = loader.load_file(json.load(open(sys.argv[1])))
assert not errors, errors[0]
print(time.perf_counter() - start)
