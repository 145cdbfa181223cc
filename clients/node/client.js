// A client of fas.v1.PlannerService. It loads the .proto files when it starts: there is no generated code.
import { fileURLToPath } from "node:url";
import grpc from "@grpc/grpc-js";
import protoLoader from "@grpc/proto-loader";

const here = (path) => fileURLToPath(new URL(path, import.meta.url));

// Field and enum names come out as in the JSON files, so a parsed instance file is a message as it stands.
const definition = protoLoader.loadSync(["fas/v1/planner.proto", "refusal.proto"], {
  includeDirs: [here("../../proto"), here(".")],
  enums: String,
  longs: String,
  defaults: true,
});
const { PlannerService } = grpc.loadPackageDefinition(definition).fas.v1;

const CHANNEL_OPTIONS = { "grpc.keepalive_time_ms": 20_000, "grpc.max_receive_message_length": 2 ** 30 };

export class Planner {
  #client;
  #metadata = new grpc.Metadata();

  /**
   * @param {string} address HOST:PORT
   * @param {{tls?: {ca?: Buffer, cert?: Buffer, key?: Buffer}, token?: string}} [security] PEM contents, bearer token
   */
  constructor(address, { tls, token } = {}) {
    const credentials = tls ? grpc.credentials.createSsl(tls.ca, tls.key, tls.cert) : grpc.credentials.createInsecure();
    this.#client = new PlannerService(address, credentials, CHANNEL_OPTIONS);
    if (token) this.#metadata.set("authorization", `Bearer ${token}`);
  }

  /** Any unary RPC, such as `call("Solve", { instance })`. An error carries `code` and `findings`. */
  async call(method, request = {}, callOptions = {}) {
    const checked = this.#checked(method, request);
    return new Promise((resolve, reject) => {
      const settle = (error, response) => (error ? reject(withFindings(error)) : resolve(response));
      this.#client[method](checked, this.#metadata, callOptions, settle);
    });
  }

  /** SolveStream or WatchJob: yields messages with `progress`, then one with `solution`. Leaving early hangs up. */
  async *stream(method, request, callOptions = {}) {
    const call = this.#client[method](this.#checked(method, request), this.#metadata, callOptions);
    try {
      yield* call;
    } catch (error) {
      throw withFindings(error);
    } finally {
      call.on("error", () => {}).cancel();
    }
  }

  close() {
    this.#client.close();
  }

  #checked(method, request) {
    const rpc = PlannerService.service[method];
    if (!rpc) throw new TypeError(`"${method}" is not one of ${Object.keys(PlannerService.service).join(", ")}`);
    const findings = [...faults(request, rpc.requestType.type, "")].map(whole);
    if (findings.length === 0) return request;
    const message = findings.map((finding) => `${finding.field}: ${finding.message}`).join("\n");
    throw Object.assign(new Error(message), { code: grpc.status.INVALID_ARGUMENT, findings });
  }
}

/** Seconds as a google.protobuf.Duration. */
export function duration(seconds) {
  if (!Number.isFinite(seconds)) throw new RangeError(`${seconds} is not a number of seconds`);
  return { seconds: Math.trunc(seconds), nanos: Math.trunc((seconds % 1) * 1e9) };
}

/** Numbers, strings and booleans by name, as the google.protobuf.Struct of `options.parameters`. */
export function struct(values) {
  const kinds = { number: "numberValue", string: "stringValue", boolean: "boolValue" };
  const entries = Object.entries(values).map(([name, value]) => [name, { [kinds[typeof value]]: value }]);
  return { fields: Object.fromEntries(entries) };
}

const FITS = {
  TYPE_INT32: (value) => value !== "" && (Number(value) | 0) === Number(value),
  TYPE_DOUBLE: (value) => value !== "" && !Number.isNaN(Number(value)),
  TYPE_BOOL: (value) => typeof value === "boolean",
  TYPE_MESSAGE: (value) => typeof value === "object",
};

// The encoder drops a name that it does not know and rounds what does not fit, so the server would never see the fault.
function* faults(message, type, path) {
  for (const [name, value] of Object.entries(message ?? {})) {
    const field = type.field.find((each) => each.name === name);
    if (!field) {
      const known = type.field.map((each) => each.name).join(", ");
      yield { field: path + name, message: `is not a field of ${type.name}, which has ${known}`, code: "unknown_name" };
      continue;
    }
    const inner = (definition[`fas.v1.${field.typeName}`] ?? definition[field.typeName])?.type;
    const items = Array.isArray(value) ? value.map((item, index) => [`${name}[${index}]`, item]) : [[name, value]];
    for (const [place, item] of items) {
      if (item != null && FITS[field.type]?.(item) === false) {
        const wanted = inner?.name ?? field.type.slice("TYPE_".length).toLowerCase();
        yield { field: path + place, message: `${JSON.stringify(item)} is not a valid ${wanted}`, code: "invalid_value" };
      } else if (typeof item === "string" && inner?.value?.every((each) => each.name !== item)) {
        const known = inner.value.map((each) => each.name).join(", ");
        yield { field: path + place, message: `${JSON.stringify(item)} is not one of ${known}`, code: "unknown_name" };
      } else if (inner?.field) {
        yield* faults(item, inner, `${path}${place}.`);
      }
    }
  }
}

// Every finding has all the fields of a fas.v1.Finding, even one from an older server or from this client's own checks.
const whole = (finding) => ({ code: "", place: null, fixes: [], phrases: [], ...finding });

// The words of each finding are in gRPC's standard BadRequest. Its code, place and fixes are in RefusalDetails.
function withFindings(error) {
  const [status] = error.metadata?.get("grpc-status-details-bin") ?? [];
  const details = status ? definition["refusal.Status"].deserialize(status).details : [];
  const findingsIn = (name, type) =>
    details.filter((detail) => detail.typeUrl.endsWith(`/${name}`)).flatMap((detail) => type.deserialize(detail.value).findings);
  const data = findingsIn("fas.v1.RefusalDetails", definition["fas.v1.RefusalDetails"]);
  error.findings = findingsIn("google.rpc.BadRequest", definition["refusal.BadRequest"]).map((words, at) => whole({ ...data[at], ...words }));
  return error;
}
