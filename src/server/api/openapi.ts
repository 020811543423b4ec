import type { OpenAPIObject, OperationObject, ReferenceObject, SchemaObject } from '@nestjs/swagger';
import { z } from 'zod';
import * as answer from '../../contract/answer.js';
import * as controls from '../../contract/controls.js';
import * as faults from '../../contract/faults.js';
import * as history from '../../contract/history.js';
import * as problem from '../../contract/problem.js';
import * as report from '../../contract/report.js';
import * as schedule from '../../contract/schedule.js';
import * as siteView from '../../contract/site-view.js';
import * as state from '../../contract/state.js';
import { OPEN_ROUTES } from '../shell/http-shell.js';
import { toOpenApi } from '../shell/schemas.js';

type Schema = SchemaObject | ReferenceObject;

const switchState = state.stateSchema.shape.switches.element;

/** Each `somethingSchema` here is named `Something` wherever its shape appears. */
const CONTRACT: Record<string, unknown> = {
  ...answer,
  ...controls,
  ...faults,
  ...history,
  ...problem,
  ...report,
  ...schedule,
  ...siteView,
  ...state,
  switchStateSchema: switchState,
  chainStateSchema: switchState.shape.chains.element,
  userStateSchema: state.stateSchema.shape.users.element,
  intervalSchema: history.intervalsPageSchema.shape.intervals.element,
};

const capitalised = (name: string): string => name.charAt(0).toUpperCase() + name.slice(1);

/** A key that identifies a schema by its shape, ignoring its description and whether it is nullable. */
const shapeOf = (schema: SchemaObject): string =>
  JSON.stringify(
    Object.entries(schema)
      .filter(([key]) => key !== 'description' && key !== 'nullable')
      .sort(),
  );

/** Moves the schemas that have a name among the components, so that a generator makes one type of each. */
class Components {
  readonly schemas: Record<string, Schema> = {};
  private readonly knownByShape = new Map<string, { name: string; schema: SchemaObject }>();

  constructor() {
    for (const [key, value] of Object.entries(CONTRACT)) {
      if (!(value instanceof z.ZodType)) continue;
      const schema = toOpenApi(value);
      this.knownByShape.set(shapeOf(schema), { name: capitalised(key.replace(/Schema$/, '')), schema });
    }
  }

  /** An object that the contract doesn't name gets `ownName`, if there is one. */
  take(schema: Schema, ownName?: string): Schema {
    if ('$ref' in schema) return schema;
    const shape = shapeOf(schema);
    if (ownName && schema.properties && !this.knownByShape.has(shape))
      this.knownByShape.set(shape, { name: ownName, schema });
    const known = this.knownByShape.get(shape);
    if (!known) return this.tidied(schema);
    this.schemas[known.name] ??= this.tidied({ ...known.schema, nullable: undefined });
    const reference = { $ref: `#/components/schemas/${known.name}` };
    const { nullable, description } = schema;
    return nullable || description !== known.schema.description
      ? { allOf: [reference], nullable, description }
      : reference;
  }

  private tidied(schema: SchemaObject): SchemaObject {
    const { properties, items, additionalProperties: others, minimum, maximum } = schema;
    const takeAll = (list?: Schema[]): Schema[] | undefined => list?.map((each) => this.take(each));
    const fields = Object.entries(properties ?? {}).map(([key, field]): [string, Schema] => [
      key,
      // Generators take a field with a default of its own to be always there, and would have callers give it.
      'default' in field ? { allOf: [this.take(field)], description: field.description } : this.take(field),
    ]);
    return {
      ...schema,
      // zod bounds every integer, and /docs would show the bound as the example.
      minimum: minimum === Number.MIN_SAFE_INTEGER ? undefined : minimum,
      maximum: maximum === Number.MAX_SAFE_INTEGER ? undefined : maximum,
      properties: properties && Object.fromEntries(fields),
      items: items && this.take(items),
      additionalProperties: typeof others === 'object' ? this.take(others) : others,
      allOf: takeAll(schema.allOf),
      anyOf: takeAll(schema.anyOf),
      oneOf: takeAll(schema.oneOf),
    };
  }
}

function nameSchemas(
  { operationId = '', parameters = [], requestBody, responses }: OperationObject,
  components: Components,
): void {
  const name = capitalised(
    operationId.replace('Controller_', ' ').replace(/ (.)/, (_, first: string) => first.toUpperCase()),
  );
  for (const parameter of parameters) {
    if ('schema' in parameter && parameter.schema) parameter.schema = components.take(parameter.schema);
  }
  for (const message of [requestBody, ...Object.values(responses)]) {
    const ownName = name + (message === requestBody ? 'Request' : 'Answer');
    for (const media of Object.values((message && 'content' in message && message.content) || {}))
      media.schema &&= components.take(media.schema, ownName);
  }
}

/** Adapts Nest's OpenAPI document so that code generators give usable clients. */
export function forGenerators(document: OpenAPIObject): OpenAPIObject {
  const components = new Components();
  // Routes share the objects that their decorators made.
  const paths = JSON.parse(JSON.stringify(document.paths)) as Record<string, Record<string, OperationObject>>;
  for (const [path, operations] of Object.entries(paths)) {
    for (const operation of Object.values(operations)) {
      nameSchemas(operation, components);
      if (OPEN_ROUTES.test(path)) operation.security = [];
    }
  }
  return { ...document, paths, components: { ...document.components, schemas: components.schemas } };
}
