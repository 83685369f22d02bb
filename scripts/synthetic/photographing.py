"""A pinhole camera that photographs a flat or curled page on a desk."""

import math
from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import ArrayLike

_PHONE_LENS = 0.8  # a focal length of 28 mm, as a share of the picture's longer side
_RULINGS = 400  # straight strips that a curled page is made of
_MESH = 4  # pixels between the rays that are traced


class Pose(NamedTuple):
    """How the page lies before the camera. Angles are in degrees."""

    pitch: float = 0
    """Its top leans away."""
    yaw: float = 0
    """Its right side leans away."""
    roll: float = 0
    """Clockwise."""
    fill: float = 0.8
    """The share of the picture's height or width that it would take if it were seen squarely."""
    shift: tuple[float, float] = (0, 0)
    """Right and down, as shares of the picture."""


class Curl(NamedTuple):
    """The page bends away from the camera towards its left and right edges."""

    left: float = 0
    """Degrees of slope at that edge."""
    right: float = 0
    reach: float = 0.35
    """The share of its width over which most of a slope dies away."""
    folds: tuple[float, ...] = (0,)
    """More degrees of slope, for each of the equal panels that it was folded into."""


class Photograph(NamedTuple):
    image: np.ndarray
    corners: np.ndarray
    """The page's, as x and y, clockwise from its own top left."""
    page_points: np.ndarray
    """For each pixel, the x and y on the page that it shows. Beyond the page these run on."""
    focal_length: float


SQUARELY, FLAT = Pose(), Curl()


def photograph(
    page: np.ndarray,
    desk: np.ndarray,
    pose: Pose = SQUARELY,
    curl: Curl = FLAT,
    rng: np.random.Generator | None = None,
) -> Photograph:
    """Both are RGB, and the result has the size of `desk`. `rng` adds uneven light and noise."""
    camera = _Camera(page.shape, desk.shape, pose)
    profile = _profile(page.shape[1], curl)
    points = camera.trace(profile)
    x, y = np.moveaxis(points - 0.5, -1, 0)
    shrinking = camera.distance / camera.focal_length
    smooth = cv2.GaussianBlur(page, (0, 0), max(shrinking / 3, 0.1))  # against aliasing
    seen = cv2.remap(smooth, x, y, cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE)
    cover = cv2.remap(np.ones(page.shape[:2], np.float32), x, y, cv2.INTER_LINEAR)[..., None]
    facing = np.interp(x[::_MESH, ::_MESH], profile.along[1:], np.cos(profile.slope))
    shading = cv2.resize(facing.astype(np.float32), x.shape[::-1])[..., None]
    image = cv2.GaussianBlur(cover * seen * shading + (1 - cover) * desk, (0, 0), 0.6)
    if rng is not None:
        light = rng.uniform(0.7, 1, (3, 2)).astype(np.float32)
        image *= cv2.resize(light, x.shape[::-1], interpolation=cv2.INTER_CUBIC)[..., None]
        image += 2 * rng.standard_normal((*x.shape, 1), np.float32)
    half = len(page) / 2
    ends = [(0, -half), (-1, -half), (-1, half), (0, half)]
    corners = camera.project(np.array([(profile.x[i], y, profile.z[i]) for i, y in ends]))
    return Photograph(image.clip(0, 255).astype(np.uint8), corners, points, camera.focal_length)


def on_wood(
    page: ArrayLike,
    shape: tuple[int, int],
    pose: Pose,
    curl: Curl = FLAT,
    seed: int | np.random.Generator = 0,
) -> Photograph:
    rng = np.random.default_rng(seed)
    return photograph(np.ascontiguousarray(page), wooden_desk(shape, rng), pose, curl, rng)


def wooden_desk(
    shape: tuple[int, int], rng: np.random.Generator, colour: tuple[int, int, int] = (150, 105, 65)
) -> np.ndarray:
    grain = np.ones(shape, np.float32)
    for streaks, depth in ((12, 0.08), (70, 0.06), (400, 0.04)):
        noise = rng.standard_normal((streaks // 25 + 3, streaks), np.float32)
        grain += depth * cv2.resize(noise, shape[::-1], interpolation=cv2.INTER_CUBIC)
    return (grain[..., None] * np.float32(colour)).clip(0, 255).astype(np.uint8)


class _Profile(NamedTuple):
    """The page's cross-section, in its own pixels. z points away from the camera."""

    along: np.ndarray
    x: np.ndarray
    z: np.ndarray
    slope: np.ndarray


def _profile(width: int, curl: Curl) -> _Profile:
    along = np.linspace(0, width, _RULINGS + 1)
    middles = (along[1:] + along[:-1]) / 2 / width
    from_left, from_right = (np.exp(-2 * share / curl.reach) for share in (middles, 1 - middles))
    panels = np.take(curl.folds, (middles * len(curl.folds)).astype(int))
    slope = np.radians(curl.right * from_right - curl.left * from_left + panels)
    x, z = (np.append(0, np.cumsum(part(slope)) * width / _RULINGS) for part in (np.cos, np.sin))
    return _Profile(along, x - x[-1] / 2, z - z.min(), slope)


class _Camera:
    def __init__(self, page: tuple[int, ...], picture: tuple[int, ...], pose: Pose) -> None:
        self.size, self.page_height = np.array(picture[1::-1]), page[0]
        self.focal_length = _PHONE_LENS * max(picture[:2])
        shrinking = max(page[0] / picture[0], page[1] / picture[1]) / pose.fill
        self.distance = self.focal_length * shrinking
        self.position = np.append(pose.shift * self.size * shrinking, self.distance)
        self.rotation = np.identity(3)
        for axis, degrees in ((2, pose.roll), (0, -pose.pitch), (1, -pose.yaw)):
            turn = np.identity(3)[axis] * math.radians(degrees)
            self.rotation = self.rotation @ cv2.Rodrigues(turn)[0]

    def project(self, points: np.ndarray) -> np.ndarray:
        seen = points @ self.rotation.T + self.position
        return self.focal_length * seen[:, :2] / seen[:, 2:] + self.size / 2

    def trace(self, profile: _Profile) -> np.ndarray:
        """Where on the page each pixel's ray lands."""
        cells = -(-self.size // _MESH)
        grid = np.meshgrid(*(_MESH * (np.arange(count) + 0.5) for count in cells))
        rays = np.dstack([*(grid - self.size[:, None, None] / 2), grid[0] * 0 + self.focal_length])
        rays, eye = rays @ self.rotation, -self.position @ self.rotation
        # Seen along the spine, a ray's bearing tells which ruling it meets.
        bearing = np.arctan2(rays[..., 0], rays[..., 2])
        bearings = np.arctan2(profile.x - eye[0], profile.z - eye[2])
        overshoot = bearing - bearing.clip(bearings[0], bearings[-1])
        x = np.interp(bearing, bearings, profile.along) + overshoot * self.distance
        depth = np.interp(x, profile.along, profile.z) - eye[2]
        y = eye[1] + rays[..., 1] * depth / rays[..., 2] + self.page_height / 2
        points = cv2.resize(np.dstack([x, y]).astype(np.float32), None, fx=_MESH, fy=_MESH)
        return points[: self.size[1], : self.size[0]]
