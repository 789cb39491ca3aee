// The list of tilesets and their layers, with a toggle for each.
import { element, swatch } from "./dom.js";
import { kindOf, legendOf } from "./style.js";

function summaryOf(tileJson) {
  const kind = { "raster-dem": `${tileJson.encoding} terrain`, raster: `${tileJson.tileSize} px`, vector: "vector" }[kindOf(tileJson)];
  if (!("maxzoom" in tileJson)) return "No tiles. ";
  return `${tileJson.format}, ${kind ?? "which cannot be drawn"}, zooms ${tileJson.minzoom} to ${tileJson.maxzoom}. `;
}

// `onToggle` is called after `hidden` has changed.
export function showPanel(tilesets, hidden, onToggle) {
  const toggle = (key, className, ...children) => {
    const box = Object.assign(element("input"), { type: "checkbox", checked: !hidden.has(key) });
    box.addEventListener("change", () => {
      if (!hidden.delete(key)) hidden.add(key);
      onToggle();
    });
    return element("label", className, box, ...children);
  };
  const toggleAll = (label, layers, change) => {
    const button = element("button", "", label);
    button.addEventListener("click", () => {
      for (const { key } of layers) hidden[change](key);
      showPanel(tilesets, hidden, onToggle);
      onToggle();
    });
    return button;
  };
  const legend = legendOf(tilesets);
  const sections = tilesets.map(({ name, url, tileJson, error }) => {
    const section = element("section", "", toggle(name, "tileset", name));
    if (error) section.append(element("p", "note error", error));
    if (!tileJson) return section;
    const link = Object.assign(element("a", "", "TileJSON"), { href: url });
    if (tileJson.name !== name) section.append(element("p", "note", tileJson.name));
    section.append(element("p", "note", summaryOf(tileJson), link));
    const layers = legend.filter(({ source }) => source === name);
    if (layers.length > 2) section.append(element("p", "note", toggleAll("All", layers, "delete"), toggleAll("None", layers, "add")));
    section.append(...layers.map(({ id, key, colour }) => toggle(key, "layer", swatch(colour), id)));
    if (tileJson.attribution) section.append(element("p", "note attribution", tileJson.attribution));
    return section;
  });
  document.getElementById("tilesets").replaceChildren(...sections);
}
