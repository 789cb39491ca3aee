// The borders of the tiles in view, each with its name and stored size.
import { element } from "./dom.js";

const MOST_TILES = 200;
const MARGIN = 4; // pixels

function cornerOf(z, x, y) {
  const across = 2 ** z;
  return [(x / across) * 360 - 180, (Math.atan(Math.sinh(Math.PI * (1 - (2 * y) / across))) * 180) / Math.PI];
}

function inUnits(bytes) {
  if (bytes < 1000) return `${bytes} B`;
  return bytes < 999_950 ? `${(bytes / 1e3).toFixed(1)} kB` : `${(bytes / 1e6).toFixed(1)} MB`;
}

async function sizeOf(source, { z, x, y }) {
  const url = source.tiles[0].replace("{z}", z).replace("{x}", x).replace("{y}", y);
  const response = await fetch(url, { method: "HEAD" }).catch(() => null);
  if (response?.status === 204) return "no tile";
  return response?.ok ? inUnits(Number(response.headers.get("Stored-Length"))) : "cannot be read";
}

// The tiles that the map draws, by name, each with the names of the sources that it is asked of.
function tilesInView(map, sources) {
  const tiles = new Map();
  for (const [name, { type, minzoom, maxzoom, tileSize = 512 }] of Object.entries(sources)) {
    for (const { canonical } of map.coveringTiles({ minzoom, maxzoom, tileSize, roundZoom: type !== "vector" })) {
      const key = `${canonical.z}/${canonical.x}/${canonical.y}`;
      if (!tiles.has(key)) tiles.set(key, { tile: canonical, names: new Set() });
      tiles.get(key).names.add(name);
    }
  }
  return [...tiles].slice(0, MOST_TILES);
}

export class Borders {
  #markers = [];

  constructor(maplibre, map) {
    this.maplibre = maplibre;
    this.map = map;
  }

  clear() {
    for (const marker of this.#markers.splice(0)) marker.remove();
  }

  // Labels the tiles, and adds their outlines to `style`.
  addTo(style) {
    const sources = { ...style.sources };
    const outlines = [];
    const labelsAt = new Map();
    for (const [key, { tile, names }] of tilesInView(this.map, sources)) {
      const { z, x, y } = tile;
      outlines.push([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]].map(([dx, dy]) => cornerOf(z, x + dx, y + dy)));

      // A label stays in view while any of its tile is, and tiles with one corner share it.
      const corner = this.map.project(cornerOf(z, x, y));
      const place = [Math.max(corner.x, 0) + MARGIN, Math.max(corner.y, 0) + MARGIN];
      const spot = place.map(Math.round).join();
      if (!labelsAt.has(spot)) {
        labelsAt.set(spot, element("div", "tile-label"));
        const marker = new this.maplibre.Marker({ element: labelsAt.get(spot), anchor: "top-left" });
        this.#markers.push(marker.setLngLat(this.map.unproject(place)).addTo(this.map));
      }
      for (const name of names) {
        const line = element("div", "", Object.keys(sources).length > 1 ? `${name} ${key}` : key);
        labelsAt.get(spot).append(line);
        sizeOf(sources[name], tile).then((size) => line.append(`: ${size}`));
      }
    }
    // No tileset has a slash in its name.
    style.sources["/borders"] = { type: "geojson", data: { type: "MultiLineString", coordinates: outlines } };
    style.layers.push({ id: "borders", type: "line", source: "/borders", paint: { "line-color": "#b3261e" } });
  }
}
