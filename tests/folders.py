"""Folders with given files, such as a stand-in for /proc and /sys."""


def folder_with(root, files):
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)
    return root
