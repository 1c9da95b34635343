// Which polygons touch: anywhere (queen), or along a stretch of border (rook).
#include <algorithm>
#include <cmath>

#include "arealis/table/limits.hpp"
#include "jobs.hpp"
#include "map.hpp"

namespace arealis {
namespace {

// Wide enough for rounded coordinates, and far narrower than a street: a hundred-thousandth of a typical area's width.
double default_snap(const Map& map) {
  std::vector<double> areas;
  areas.reserve(map.geometries.size());
  for (const Geometry& geometry : map.geometries) areas.push_back(area_of(geometry));
  const auto middle = areas.begin() + std::ssize(areas) / 2;
  std::nth_element(areas.begin(), middle, areas.end());
  return 1e-5 * std::sqrt(*middle);
}

double length_of(const Geometry& geometry) {
  double length = 0;
  GEOSLength(geometry.get(), &length);
  return length;
}

// Two corners that meet run within `snap` of each other for a few times that length; a border does so for longer.
bool share_border(const Geometry& one, const Geometry& other, double snap) {
  const Geometry outline = checked(GEOSBoundary(one.get()));
  const Geometry other_outline = checked(GEOSBoundary(other.get()));
  const auto runs_along = [&](const Geometry& line, const Geometry& shape) {
    return length_of(checked(GEOSIntersection(line.get(), shape.get()))) > 10 * snap;
  };
  const auto widened = [&](const Geometry& shape) { return checked(GEOSBuffer(shape.get(), snap, 2)); };
  return runs_along(outline, other_outline) || runs_along(outline, widened(other)) ||
         runs_along(other_outline, widened(one));
}

}  // namespace

ContactsRequest::Reply answer(const ContactsRequest& request) {
  const Map map = load_map(request.file);
  map.require_polygons();
  const double snap = request.snap.given() ? request.snap.in_units_of(map.described.crs) : default_snap(map);
  const BoxIndex index(map.geometries);
  ContactsRequest::Reply reply{map.with_centroids()};
  for (int area = 0; area < std::ssize(map.geometries); ++area) {
    const Geometry& geometry = map.geometries[area];
    const Owned<const GEOSPreparedGeometry*, GEOSPreparedGeom_destroy> prepared(GEOSPrepare(geometry.get()));
    for (const int other : index.meeting(box_of(geometry).grown(snap))) {
      if (other <= area) continue;
      const Geometry& candidate = map.geometries[other];
      const bool touches = GEOSPreparedIntersects(prepared.get(), candidate.get()) == 1 ||
                           (snap > 0 && GEOSPreparedDistanceWithin(prepared.get(), candidate.get(), snap) == 1);
      if (touches && (!request.rook || share_border(geometry, candidate, snap)))
        reply.ends.insert(reply.ends.end(), {area, other});
    }
    if (reply.ends.size() > 2 * limits::links)
      throw InputError({map.path}, "there are more links than the limit", "Use a narrower `snap`");
  }
  return reply;
}

}  // namespace arealis
