// A tiny ONNX model, written out by onnx.proto's field numbers.
import { Buffer } from "node:buffer";

const varint = (value) => value < 128 ? [value] : [value & 127 | 128, ...varint(value >> 7)];

/** A protobuf message, from pairs of a field's number and a number, a text or bytes. */
const message = (...fields) =>
  Buffer.concat(fields.map(([id, value]) => {
    if (typeof value === "number") return Buffer.from([...varint(id << 3), ...varint(value)]);
    const bytes = Buffer.from(value);
    return Buffer.concat([Buffer.from([...varint(id << 3 | 2), ...varint(bytes.length)]), bytes]);
  }));

const [FLOAT, INT, INTS] = [1, 2, 7];
const each = (id, values) => values.map((value) => [id, value]);

const attribute = ([name, value]) =>
  Array.isArray(value)
    ? message([1, name], ...each(8, value), [20, INTS])
    : message([1, name], [3, value], [20, INT]);

const node = (type, inputs, output, attributes = {}) =>
  message(
    ...each(1, inputs),
    [2, output],
    [4, type],
    ...each(5, Object.entries(attributes).map(attribute)),
  );

const constant = (name, dims, values) =>
  message(...each(1, dims), [2, FLOAT], [8, name], [9, Float32Array.from(values).buffer]);

function port(name, dims) {
  const shape = message(...each(1, dims.map((size) => message([1, size]))));
  return message([1, name], [2, message([1, message([1, FLOAT], [2, shape])])]);
}

/** Finds the box around all that is red, as a detector's one row: its corners, score and class. */
export function redDetector() {
  const edge = (name, along, isLast) => [
    node("ArgMax", [along], `${name} index`, { axis: 2, select_last_index: isLast }),
    node("Cast", [`${name} index`], name, { to: FLOAT }),
  ];
  const graph = message(
    ...each(1, [
      node("Conv", ["images", "weights", "bias"], "redness"),
      node("Sign", ["redness"], "is red"),
      node("ReduceMax", ["is red"], "columns", { axes: [2], keepdims: 0 }),
      node("ReduceMax", ["is red"], "rows", { axes: [3], keepdims: 0 }),
      node("ReduceMax", ["rows"], "score", { axes: [2] }),
      ...edge("left", "columns", 0),
      ...edge("top", "rows", 0),
      ...edge("right", "columns", 1),
      ...edge("bottom", "rows", 1),
      node("Concat", ["left", "top", "right", "bottom", "score", "class"], "boxes", { axis: 2 }),
    ]),
    [2, "red"],
    [5, constant("weights", [1, 3, 1, 1], [1, -1, -1])],
    [5, constant("bias", [1], [-0.5])],
    [5, constant("class", [1, 1, 1], [7])],
    [11, port("images", [1, 3, 640, 640])],
    [12, port("boxes", [1, 1, 6])],
  );
  return message([1, 8], [7, graph], [8, message([2, 13])]);
}
