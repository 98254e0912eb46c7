const project = (name) => ({
  displayName: name,
  rootDir: `${import.meta.dirname}/..`,
  roots: [`<rootDir>/test/${name}`],
  testMatch: ["**/*.test.ts"],
  testEnvironment: "<rootDir>/test/support/fast-globals-environment.js",
  extensionsToTreatAsEsm: [".ts", ".tsx"],
  moduleNameMapper: { "^(\\.{1,2}/.*)\\.js$": "$1" },
  transform: { "\\.tsx?$": ["@swc/jest", { jsc: { target: "es2022" } }] },
});

export default {
  projects: ["unit", "browser", "package"].map(project),
  testTimeout: 120_000,
};
