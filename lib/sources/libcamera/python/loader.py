"""Prepares the child process, then runs the modules that camring sends as text."""
import json
import os
import sys
import types

SOCKET_FD = 3
FIRST_UNUSED_FD = 5

# child.ts turns this exit status into the advice to install the bindings.
NO_BINDINGS = 3

# The pipeline for USB cameras is left out. It would hold their nodes open, so a
# replugged camera would get a new number, and it can crash when one is unplugged.
PIPELINES = "rpi/pisp,rpi/vc4,rkisp1,imx8-isi,mali-c55,ipu3,simple,vimc,virtual"

os.closerange(FIRST_UNUSED_FD, 1 << 16)
os.environ.setdefault("LIBCAMERA_LOG_LEVELS", "*:ERROR")
os.environ.setdefault("LIBCAMERA_LOG_NO_COLOR", "1")
os.environ.setdefault("LIBCAMERA_PIPELINES_MATCH_LIST", PIPELINES)

# Debian's libcamera 0.3.2 installs its bindings where Python does not look.
architecture = getattr(sys.implementation, "_multiarch", "")
python = f"python{sys.version_info.major}.{sys.version_info.minor}"
sys.path.append(f"{sys.prefix}/lib/{architecture}/{python}/site-packages")

sources: dict[str, str] = json.loads(os.read(SOCKET_FD, 1 << 16))
try:
    for name, source in sources.items():
        module = types.ModuleType(name)
        sys.modules[name] = module
        exec(compile(source, f"{name}.py", "exec"), vars(module))
except ModuleNotFoundError as error:
    if error.name != "libcamera":
        raise
    sys.exit(NO_BINDINGS)
