"""Give a spare core something to do while `clean` is still being imported."""

import threading

import cv2
import numpy as np

from bopkit._runtime.threads import thread_count


def start_on_colour_tables() -> None:
    """OpenCV takes 60 ms over its first conversion to Lab, which the search for a sheet makes."""
    if thread_count() > 1:
        pixel = np.zeros((1, 1, 3), np.uint8)
        threading.Thread(target=cv2.cvtColor, args=(pixel, cv2.COLOR_RGB2Lab)).start()
