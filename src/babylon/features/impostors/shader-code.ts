/**
 * What impostors add to Babylon's shaders, in the dialect of `wgsl.ts`. It works in mesh space, moved and scaled so that
 * the mesh's box fits the unit ball. Each view is an orthographic picture of that box.
 */
import { EASING_POWER, NORMAL_SPREAD, SIDE_STEP, SUPERSAMPLING } from "../../../features/impostors/tuning.js";

export const UNIFORMS = [
  "uImpostorBall",
  "uImpostorBox",
  "uImpostorGrid",
  "uImpostorEye",
  "uImpostorPass",
  "uImpostorEasing",
];
export const ATLAS = "impostorAtlas";

const COMMON = `
// The box's centre and half diagonal; its half sides and the scene's handedness; views, side, layers, and texels in a unit.
uniform vec4 uImpostorBall;
uniform vec4 uImpostorBox;
uniform vec4 uImpostorGrid;
// A point, or with a w of 0 the direction to it.
uniform vec4 uImpostorEye;
// In a capture, the view's node, the layer and the scale. In a draw, half the target's size, and its samples.
uniform vec4 uImpostorPass;
vec2 impostorFold(vec2 flat2, float height) {
  return flat2 - (step(vec2(0.), flat2) * 2. - 1.) * max(-height, 0.);
}
// Right, up, and towards the eye. The pole is tilted so that no view looks along it.
mat3 impostorFrame(vec3 toEye) {
  vec3 right = normalize(cross(toEye, vec3(.013, 1., .021)));
  return mat3(right * uImpostorBox.w, cross(right, toEye), toEye);
}
mat3 impostorFrameAt(vec2 node) {
  vec2 square = node / (uImpostorGrid.x - 1.) * 2. - 1.;
  float height = 1. - abs(square.x) - abs(square.y);
  vec2 level = impostorFold(square, height);
  return impostorFrame(normalize(vec3(level.x, height, level.y)));
}
vec2 impostorExtent(mat3 frame) {
  return vec2(dot(abs(frame[0]), uImpostorBox.xyz), dot(abs(frame[1]), uImpostorBox.xyz));
}
`;

/** Signed values are stored round this, so that an empty texel adds nothing to a mean. */
export const SIGNED_ZERO = 128 / 255;

/** A capture draws one row of views at a time, in mesh space. */
export const capture = {
  definitions: `${COMMON}
varying float vImpostorDepth;
`,
  place: `
finalWorld = mat4(vec4(1., 0., 0., 0.), vec4(0., 1., 0., 0.), vec4(0., 0., 1., 0.), vec4(0., 0., 0., 1.));
positionUpdated = position;
`,
  project: `
mat3 impostorView = impostorFrameAt(uImpostorPass.xy);
vec3 impostorAt = (position - uImpostorBall.xyz) / uImpostorBall.w * impostorView;
vec2 impostorInView = impostorAt.xy / impostorExtent(impostorView);
vImpostorDepth = impostorAt.z;
#ifndef USE_REVERSE_DEPTHBUFFER
impostorAt.z = -impostorAt.z;
#endif
gl_Position = vec4(vec2((impostorInView.x + 1. + 2. * uImpostorPass.x) / uImpostorGrid.x, impostorInView.y + 1.) * uImpostorPass.w - 1., .5 + .49 * impostorAt.z, 1.);
`,
  /** `colour` and `others` are expressions of Babylon's shader. */
  read: (colour: string, others: string[]): string => `
vec3 impostorNormal = normalW;
#ifndef NORMAL
impostorNormal *= sign(dot(normalW, impostorFrameAt(uImpostorPass.xy)[2]));
#endif
vec4 impostorTexel = vec4(${colour}, 1.);
if (uImpostorPass.z == 1.) { impostorTexel = (vec4(impostorNormal, vImpostorDepth) * 127. + 128.) / 255.; }
${others.map((other, at) => `vec4 impostorOther${at} = ${other};\nif (uImpostorPass.z == ${at + 2}.) { impostorTexel = impostorOther${at}; }`).join("\n")}
`,
  write: `
gl_FragColor = impostorTexel;
`,
};

/** Shrinks a captured row into its place in the atlas. Each tap between four samples takes their mean. */
export const shrink = {
  vertex: `
attribute vec3 position;
uniform vec4 uImpostorPass;
varying vec2 vImpostorAt;
void main() {
  vImpostorAt = position.xy;
  gl_Position = vec4(position.x * 2. - 1., (position.y + uImpostorPass.x) / uImpostorPass.y * 2. - 1., .5, 1.);
}`,
  fragment: `
uniform sampler2D ${ATLAS};
uniform vec4 uImpostorPass;
varying vec2 vImpostorAt;
vec4 impostorTap(float x, float y) {
  return textureLod(${ATLAS}, vImpostorAt + vec2(x, y) * uImpostorPass.zw * ${(SUPERSAMPLING / 4).toFixed(2)}, 0.);
}
void main() {
  gl_FragColor = (impostorTap(-1., -1.) + impostorTap(1., -1.) + impostorTap(-1., 1.) + impostorTap(1., 1.)) / 4.;
}`,
};

const VARYINGS = `
// A point of the quad and the way from it to the eye, with the place of that direction among the views.
varying vec4 vImpostorPoint;
varying vec4 vImpostorRay;
// The ball's axes in world space, with the pixel's offset from its centre and a seed for the dither.
varying vec4 vImpostorX;
varying vec4 vImpostorY;
varying vec4 vImpostorZ;
varying vec3 vImpostorCentre;
`;

/** A draw is one quad that faces the eye. Each pixel follows its ray into the three nearest views. */
export const draw = {
  vertexDefinitions: COMMON + VARYINGS,
  place: `
mat3 impostorAxes = mat3(finalWorld[0].xyz, finalWorld[1].xyz, finalWorld[2].xyz) * uImpostorBall.w;
vec4 impostorCentre = finalWorld * vec4(uImpostorBall.xyz, 1.);
mat3 impostorCofactors = mat3(cross(impostorAxes[1], impostorAxes[2]), cross(impostorAxes[2], impostorAxes[0]), cross(impostorAxes[0], impostorAxes[1]));
vec3 impostorEye = (uImpostorEye.xyz - impostorCentre.xyz * uImpostorEye.w) * impostorCofactors / dot(impostorAxes[0], impostorCofactors[0]);
mat3 impostorView = impostorFrame(normalize(impostorEye));
float impostorRow = floor(float(gl_VertexID) / 2.);
vec2 impostorCorner = (vec2(float(gl_VertexID) - 2. * impostorRow, impostorRow) * 2. - 1.) * impostorExtent(impostorView);
// Perspective makes the near side of the box a little larger.
vec3 impostorPoint = impostorView * vec3(impostorCorner * (1. + uImpostorEye.w / max(2., length(impostorEye) - 1.)), 0.);
vec3 impostorOnOctahedron = impostorView[2] / dot(abs(impostorView[2]), vec3(1.));
vec2 impostorNode = impostorOnOctahedron.xz + (impostorOnOctahedron.xz - impostorFold(impostorOnOctahedron.xz, impostorOnOctahedron.y));
impostorNode = (impostorNode * .5 + .5) * (uImpostorGrid.x - 1.);
positionUpdated = uImpostorBall.xyz + impostorPoint * uImpostorBall.w;
vec4 impostorFrom = viewProjection * impostorCentre;
vec4 impostorTo = viewProjection * (finalWorld * vec4(positionUpdated, 1.));
vec2 impostorPixels = (impostorTo.xy / impostorTo.w - impostorFrom.xy / impostorFrom.w) * uImpostorPass.xy;
vImpostorPoint = vec4(impostorPoint, impostorNode.x);
vImpostorRay = vec4(impostorEye - impostorPoint * uImpostorEye.w, impostorNode.y);
vImpostorX = vec4(impostorAxes[0], impostorPixels.x);
vImpostorY = vec4(impostorAxes[1], impostorPixels.y);
vImpostorZ = vec4(impostorAxes[2], fract(dot(fract(impostorCentre.xyz), vec3(7.31, 5.17, 3.73))));
vImpostorCentre = impostorCentre.xyz;
`,
  fragmentDefinitions: `${COMMON}${VARYINGS}
uniform sampler2D ${ATLAS};
// The logarithm of its cover at the switch, and the texels in a pixel there.
uniform vec2 uImpostorEasing;
// A place is a node, then a point of its view from -1 to 1.
vec4 impostorTap(vec4 place, float layer, float mip) {
  vec2 edge = vec2(1. - exp2(mip) / uImpostorGrid.y);
  vec2 inSquare = (place.xy + clamp(place.zw, -edge, edge) * .5 + .5) / uImpostorGrid.x;
  return textureLod(${ATLAS}, vec2(inSquare.x, (inSquare.y + layer) / uImpostorGrid.z), mip);
}
vec4 impostorShape(vec4 place, float mip) {
  return (impostorTap(place, 1., mip) * 255. - 128.) / 127.;
}
float impostorDepth(vec4 place, float mip) {
  return impostorShape(place, mip).w / max(impostorTap(place, 0., mip).a, .06);
}
// Where the pixel's ray meets what one view shows. Its mean depth round there is good enough to aim by.
vec4 impostorHit(vec2 node, mat3 frame, vec3 ray, float mip) {
  vec3 start = vImpostorPoint.xyz * frame;
  vec3 along = ray * frame;
  vec2 extent = impostorExtent(frame);
  vec2 slope = along.xy / along.z / extent;
  vec4 place = vec4(node, start.xy / extent - slope * start.z);
  float wide = min(mip + 1.5, ${Math.log2(SIDE_STEP)}.);
  vec2 first = slope * impostorDepth(place, wide);
  // One step overshoots at an outline, where the depth falls away.
  return vec4(node, place.zw + (first + slope * impostorDepth(place + vec4(0., 0., first), wide)) / 2.);
}
`,
  /** Leaves `worldPos`, `impostorNormal`, `impostorAlpha` and the texel of each layer. */
  sample: (layers: number[]): string => `
vec3 impostorRay = normalize(vImpostorRay.xyz);
float impostorTexels = max(length(dFdx(vImpostorPoint.xyz)), length(dFdy(vImpostorPoint.xyz))) * uImpostorGrid.w;
float impostorMip = clamp(log2(impostorTexels) - .5, 0., ${Math.log2(SIDE_STEP)}.);
// The grid's triangles mirror about its middle, as the octahedron's faces do.
float impostorMiddle = (uImpostorGrid.x - 1.) / 2.;
vec2 impostorNode = vec2(vImpostorPoint.w, vImpostorRay.w) - impostorMiddle;
vec2 impostorSide = step(vec2(0.), impostorNode) * 2. - 1.;
vec2 impostorCell = min(floor(abs(impostorNode)), vec2(impostorMiddle - 1.));
vec2 impostorIn = abs(impostorNode) - impostorCell;
float impostorPast = impostorIn.x + impostorIn.y - 1.;
vec3 impostorWeights = vec3(abs(impostorPast), impostorIn - max(impostorPast, 0.));
vec4 impostorSurface = vec4(0.);
${layers.map((layer) => `vec4 impostorLayer${layer} = vec4(0.);`).join("\n")}
${["vec2(step(0., impostorPast))", "vec2(1., 0.)", "vec2(0., 1.)"]
  .map(
    (corner, at) => `{
  vec2 node = impostorMiddle + impostorSide * (impostorCell + ${corner});
  mat3 frame = impostorFrameAt(node);
  vec4 place = impostorHit(node, frame, impostorRay, impostorMip);
  float weight = impostorWeights[${at}] * step(max(abs(place.z), abs(place.w)), 1.);
  ${layers.map((layer) => `vec4 texel${layer} = impostorTap(place, ${layer}., impostorMip);\nimpostorLayer${layer} += weight * texel${layer};`).join("\n")}
  vec4 shape = impostorShape(place, impostorMip);
  impostorSurface += weight * vec4(shape.xyz, (shape.w - dot(vImpostorPoint.xyz, frame[2]) * texel0.a) / dot(impostorRay, frame[2]));
}`,
  )
  .join("\n")}
// Cover is spread over the pixel's samples, and what is left of it is dithered, in a pattern that moves with the copy.
float impostorCover = impostorLayer0.a;
float impostorNoise = fract(52.9829189 * fract(dot(floor(vec2(vImpostorX.w, vImpostorY.w)), vec2(.06711056, .00583715))) + vImpostorZ.w);
float impostorEased = max(0., abs(uImpostorEasing.x) - ${EASING_POWER}. * log(max(1., impostorTexels / uImpostorEasing.y)));
float impostorShown = impostorCover * exp(sign(uImpostorEasing.x) * impostorEased);
float impostorAlpha = floor(min(1., impostorShown) * uImpostorPass.z + .02 + .96 * impostorNoise) / uImpostorPass.z;
if (impostorAlpha <= 0.) { discard; }
${layers.map((layer) => `impostorLayer${layer} /= max(impostorCover, .001);`).join("\n")}
impostorLayer0 *= max(1., impostorShown);
impostorSurface /= max(impostorCover, .001);
mat3 impostorAxes = mat3(vImpostorX.xyz, vImpostorY.xyz, vImpostorZ.xyz);
vec4 worldPos = vec4(vImpostorCentre + impostorAxes * (vImpostorPoint.xyz + impostorRay * clamp(impostorSurface.w, -1., 1.)), 1.);
mat3 impostorCofactors = mat3(cross(impostorAxes[1], impostorAxes[2]), cross(impostorAxes[2], impostorAxes[0]), cross(impostorAxes[0], impostorAxes[1]));
vec3 impostorNormal = normalize(impostorCofactors * (impostorSurface.xyz + impostorRay * .001) / dot(impostorAxes[0], impostorCofactors[0]));
// The mean of normals that point many ways is short, and misses the light that some of them catch from the side.
// So each pixel leans towards one normal of a cap that has that mean.
float impostorLength = min(1., length(impostorSurface.xyz) + .02);
vec2 impostorPick = fract(vec2(vImpostorZ.w) + floor(vImpostorX.w) * vec2(.7548777, .381966) + floor(vImpostorY.w) * vec2(.5698403, .618034));
float impostorRise = 1. - 2. * (1. - impostorLength) * impostorPick.x;
vec3 impostorPicked = vec3(vec2(cos(6.2832 * impostorPick.y), sin(6.2832 * impostorPick.y)) * sqrt(max(0., 1. - impostorRise * impostorRise)), impostorRise);
impostorNormal = impostorFrame(impostorNormal) * mix(vec3(0., 0., impostorLength), impostorPicked, ${NORMAL_SPREAD});
`,
  /** A caster and the surface that it shades come from different views, so it stands back by their doubt. */
  standBack: `
vec3 impostorToLight = impostorAxes * impostorRay;
float impostorSlant = length(cross(impostorNormal, normalize(impostorToLight)));
worldPos -= vec4(impostorToLight * (1. + 2. * impostorSlant) / uImpostorGrid.w + impostorNormal * biasAndScaleSM.y * impostorSlant, 0.);
`,
  project: `
vec4 impostorClip = viewProjection * worldPos;
`,
  depth: `
#ifdef IS_NDC_HALF_ZRANGE
gl_FragDepth = impostorClip.z / impostorClip.w;
#else
gl_FragDepth = impostorClip.z / impostorClip.w * .5 + .5;
#endif
`,
  /** What Babylon's vertex shader would have worked out, beyond what it has includes for. */
  varyings: `
vPositionW = worldPos.xyz;
#ifdef LOGARITHMICDEPTH
vFragmentDepth = 1. + impostorClip.w;
#endif
#ifdef PREPASS_DEPTH
vViewPos = (view * worldPos).xyz;
#endif
#if defined(CLUSTLIGHT_BATCH) && CLUSTLIGHT_BATCH > 0
vViewDepth = abs((view * worldPos).z);
#endif
`,
  paint: {
    standard: `
normalW = impostorNormal;
baseColor *= vec4(impostorLayer0.rgb, 1.);
`,
    physical: `
normalW = impostorNormal;
geometricNormalW = impostorNormal;
surfaceAlbedo *= impostorLayer0.rgb * impostorLayer0.rgb;
`,
  },
  cover: `
#ifndef PREPASS
if (uImpostorPass.z > 1.) { gl_FragColor.a = impostorAlpha; }
#endif
`,
};
