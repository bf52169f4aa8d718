// A skeleton and its synapses on a canvas, turned by dragging or by the arrow keys.

import { html } from "../dom.js";
import { parseSwc } from "./swc.js";

const RADIANS_PER_PIXEL = 0.01;
const KEY_TURNS = { ArrowLeft: [-15, 0], ArrowRight: [15, 0], ArrowUp: [0, -15], ArrowDown: [0, 15] };
const ZOOM_STEP = 1.4;
const KEY_ZOOMS = { "+": ZOOM_STEP, "=": ZOOM_STEP, "-": 1 / ZOOM_STEP };
const MARGIN = 0.88;
const FRONT = { yaw: 0, pitch: 0, zoom: 1 };

function boundsOf(nodes) {
  const along = (axis) => {
    const low = nodes.reduce((least, node) => Math.min(least, node[axis]), Infinity);
    const high = nodes.reduce((most, node) => Math.max(most, node[axis]), -Infinity);
    return { middle: (low + high) / 2, size: high - low || 1 };
  };
  return { x: along("x"), y: along("y"), z: along("z") };
}

/** From a point to its place on the canvas. The scale fits the front view, and stays as the neuron turns. */
function projection(bounds, { yaw, pitch, zoom }, width, height) {
  const scale = zoom * MARGIN * Math.min(width / Math.max(bounds.x.size, bounds.z.size), height / bounds.y.size);
  const [sinYaw, cosYaw, sinPitch, cosPitch] = [Math.sin(yaw), Math.cos(yaw), Math.sin(pitch), Math.cos(pitch)];
  return (point) => {
    const [x, y, z] = [point.x - bounds.x.middle, point.y - bounds.y.middle, point.z - bounds.z.middle];
    const depth = z * cosYaw + x * sinYaw;
    return [width / 2 + scale * (x * cosYaw - z * sinYaw), height / 2 + scale * (y * cosPitch - depth * sinPitch)];
  };
}

function paint(canvas, { nodes, synapses, bounds }, camera) {
  const { clientWidth: width, clientHeight: height } = canvas;
  [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
  const [pen, style] = [canvas.getContext("2d"), getComputedStyle(canvas)];
  const place = projection(bounds, camera, width, height);
  pen.scale(devicePixelRatio, devicePixelRatio);

  pen.strokeStyle = style.color;
  for (const node of nodes) {
    if (!node.parent) continue;
    pen.moveTo(...place(node.parent));
    pen.lineTo(...place(node));
  }
  pen.stroke();

  function dots(points, radius, colour) {
    pen.fillStyle = style.getPropertyValue(colour);
    for (const point of points) {
      pen.beginPath();
      pen.arc(...place(point), radius, 0, 2 * Math.PI);
      pen.fill();
    }
  }
  const located = (type) => synapses.filter((synapse) => synapse.type === type).map((synapse) => synapse.location);
  dots(located("POST"), 1.2, "--input");
  dots(located("PRE"), 1.7, "--output");
  dots(
    nodes.filter((node) => node.isSoma),
    6,
    "--accent",
  );
}

export function skeletonViewer(swc, synapses, signal) {
  const nodes = parseSwc(swc);
  const scene = { nodes, synapses, bounds: boundsOf(nodes) };
  const label = "The skeleton. Arrow keys turn it; plus and minus zoom.";
  const canvas = html("canvas", { tabindex: 0, role: "img", "aria-label": label });
  let [camera, frame, pointer] = [FRONT, 0, null];

  function look(changes) {
    camera = { ...camera, ...changes };
    cancelAnimationFrame(frame);
    frame = requestAnimationFrame(() => paint(canvas, scene, camera));
  }
  const turn = (right, down) =>
    look({ yaw: camera.yaw + right * RADIANS_PER_PIXEL, pitch: camera.pitch + down * RADIANS_PER_PIXEL });
  const zoom = (factor) => look({ zoom: camera.zoom * factor });

  canvas.addEventListener("pointerdown", (event) => canvas.setPointerCapture((pointer = event).pointerId));
  canvas.addEventListener("pointermove", (event) => {
    if (!canvas.hasPointerCapture(event.pointerId)) return;
    turn(event.clientX - pointer.clientX, event.clientY - pointer.clientY);
    pointer = event;
  });
  canvas.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key in KEY_TURNS) turn(...KEY_TURNS[event.key]);
    else if (event.key in KEY_ZOOMS) zoom(KEY_ZOOMS[event.key]);
    else return;
    event.preventDefault();
  });
  new ResizeObserver(() => paint(canvas, scene, camera)).observe(canvas);
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => look({}), { signal });

  const key = (tone, text) => html("span", { class: `key ${tone}` }, text);
  return html(
    "div",
    { class: "skeleton" },
    canvas,
    html(
      "footer",
      {},
      html(
        "span",
        { class: "muted" },
        nodes.some((node) => node.isSoma) && key("soma", "Soma"),
        synapses.length > 0 && [key("input", "Post"), key("output", "Pre")],
        html("span", { class: "optional" }, "Drag to turn"),
      ),
      html("button", { "aria-label": "Zoom out", onclick: () => zoom(1 / ZOOM_STEP) }, "−"),
      html("button", { "aria-label": "Zoom in", onclick: () => zoom(ZOOM_STEP) }, "+"),
      html("button", { onclick: () => look(FRONT) }, "Reset"),
    ),
  );
}
