"""TensorFlow's start-up notes stay out of a run, and its errors do not."""

import os
import subprocess
import sys

from phy.tf import _quiet

NOTES = """\
WARNING: All log messages before absl::InitializeLog() is called are written to STDERR
I0000 00:00:1797912107.240060    5950 cpu_feature_guard.cc:227] This TensorFlow binary is optimized
To enable the following instructions: AVX2 FMA, in other operations, rebuild TensorFlow
2025-01-01 10:00:00.123456: I tensorflow/core/util/port.cc:153] oneDNN custom operations are on.
E0000 00:00:1797912114.298238    5950 cuda_platform.cc:57] failed call to cuInit: INTERNAL: CUDA error
=== Source Location Trace: ===
external/xla/xla/stream_executor/cuda/cuda_status.cc:50

"""
ERRORS = """\
E0000 00:00:1797912114.298238    5950 allocator.cc:57] out of memory

F0000 00:00:1797912114.298238    5950 cpu_feature_guard.cc:36] compiled to use AVX, which this machine lacks
"""


def stderr_of(script):
    environment = {name: value for name, value in os.environ.items() if not name.startswith("TF_")}
    return subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, text=True, timeout=200)


def test_tensorflow_is_loaded_in_silence():
    script = """
import os, phy.tf, tensorflow
print(tensorflow.zeros((1, 40)).shape, "TF_CPP_MIN_LOG_LEVEL" in os.environ)
os.write(2, b"later")
"""
    done = stderr_of(script)
    assert (done.stdout, done.stderr) == ("(1, 40) False\n", "later")


def test_errors_pass_even_if_loading_kills_the_process():
    script = f"""
import os, runpy
with runpy.run_path({_quiet.__file__!r})["quietly"]():
    os.write(2, {(NOTES + ERRORS).encode()!r})
    os._exit(134)
"""
    assert stderr_of(script).stderr == ERRORS
