// The attributes of the features under a click.
import { element, swatch } from "./dom.js";

const REACH = 3; // pixels
const MOST_LISTED = 20;

export function featuresAt(map, { x, y }) {
  const found = map.queryRenderedFeatures([[x - REACH, y - REACH], [x + REACH, y + REACH]]);
  // A feature comes once for each tile that has a part of it, and a polygon also for its outline.
  const keyOf = (feature) => [feature.source, feature.sourceLayer, feature.id, Object.entries(feature.properties)].join("\n");
  return [...new Map(found.filter((feature) => feature.sourceLayer !== undefined).map((feature) => [keyOf(feature), feature])).values()];
}

export function describeFeatures(features) {
  const list = element("div", "features");
  for (const { id, layer, sourceLayer, geometry, properties } of features.slice(0, MOST_LISTED)) {
    const about = id === undefined ? geometry.type : `${geometry.type}, id ${id}`;
    const rows = Object.entries(properties).map(([key, value]) =>
      element("tr", "", element("th", "", key), element("td", "", String(value))));
    list.append(
      element("h2", "", swatch(layer.metadata.colour), sourceLayer, element("span", "note", about)),
      element("table", "", ...rows));
  }
  if (features.length > MOST_LISTED) list.append(element("p", "note", `and ${features.length - MOST_LISTED} more`));
  return list;
}
