"""What Qt needs from the system. Checked before Qt loads, because it aborts without them."""

import ctypes
import os
import platform
import sys

from planfront.engine.model.faults import refuse

# Each library's package on Debian and Ubuntu, Fedora, and Arch.
_ALWAYS = {
    "libEGL.so.1": ("libegl1", "mesa-libEGL", "libglvnd"),
    "libGL.so.1": ("libgl1", "mesa-libGL", "libglvnd"),
    "libdbus-1.so.3": ("libdbus-1-3", "dbus-libs", "dbus"),
    "libfontconfig.so.1": ("libfontconfig1", "fontconfig", "fontconfig"),
    "libglib-2.0.so.0": ("libglib2.0-0", "glib2", "glib2"),
    "libxkbcommon.so.0": ("libxkbcommon0", "libxkbcommon", "libxkbcommon"),
}
_ON_X11 = {
    "libX11-xcb.so.1": ("libx11-xcb1", "libX11-xcb", "libx11"),
    "libxcb-cursor.so.0": ("libxcb-cursor0", "xcb-util-cursor", "xcb-util-cursor"),
    "libxcb-icccm.so.4": ("libxcb-icccm4", "xcb-util-wm", "xcb-util-wm"),
    "libxcb-keysyms.so.1": ("libxcb-keysyms1", "xcb-util-keysyms", "xcb-util-keysyms"),
    "libxcb-randr.so.0": ("libxcb-randr0", "libxcb", "libxcb"),
    "libxcb-shape.so.0": ("libxcb-shape0", "libxcb", "libxcb"),
    "libxkbcommon-x11.so.0": ("libxkbcommon-x11-0", "libxkbcommon-x11", "libxkbcommon-x11"),
}
_INSTALLERS = {
    "debian": "sudo apt install",
    "fedora": "sudo dnf install",
    "arch": "sudo pacman -S",
}


def has_screen() -> bool:
    return sys.platform != "linux" or bool(
        os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    )


def require_qt_libraries() -> None:
    if sys.platform != "linux":
        return
    default = "wayland" if os.environ.get("WAYLAND_DISPLAY") else "xcb"
    on_x11 = (os.environ.get("QT_QPA_PLATFORM") or default) == "xcb"
    needed = _ALWAYS | (_ON_X11 if on_x11 else {})
    if missing := [library for library in needed if not _loads(library)]:
        family = _family()
        column = list(_INSTALLERS).index(family)
        packages = " ".join(dict.fromkeys(needed[library][column] for library in missing))
        raise refuse(
            f"The window needs system libraries that are missing: {', '.join(missing)}.",
            f"Install them with: {_INSTALLERS[family]} {packages}",
        )


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def _family() -> str:
    try:
        release = platform.freedesktop_os_release()
    except OSError:
        return "debian"
    names = f"{release['ID']} {release.get('ID_LIKE', '')}".split()
    return next((name for name in _INSTALLERS if name in names), "debian")
