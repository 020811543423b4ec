import { applyDecorators, HttpCode, type PipeTransform } from '@nestjs/common';
import { ApiBody, ApiOperation, ApiQuery, ApiResponse, type SchemaObject } from '@nestjs/swagger';
import { z } from 'zod';
import { checked } from '../../common/validation.js';
import { problemSchema } from '../../contract/problem.js';

/** Validates a body or a query against its schema. A missing one counts as `{}`. */
export class SchemaPipe<T> implements PipeTransform<unknown, T> {
  constructor(private readonly schema: z.ZodType<T>) {}

  transform(input: unknown): T {
    return checked(this.schema, input ?? {}, 'bad_request', 'The request');
  }
}

export function toOpenApi(schema: z.ZodType): SchemaObject {
  return z.toJSONSchema(schema, {
    target: 'openapi-3.0',
    io: 'input',
    unrepresentable: 'any',
  }) as SchemaObject;
}

interface RouteDescription {
  readonly query?: z.ZodObject;
  readonly body?: z.ZodType;
  readonly example?: object;
  /** The schema of a successful JSON response. With neither this nor `text`, the route answers 204 with no body. */
  readonly answer: z.ZodType | null;
  /** The media type of a successful text response, if the route can give one. */
  readonly text?: 'text/csv' | 'text/plain';
}

function queryParameters(query: z.ZodObject): MethodDecorator[] {
  return Object.entries<z.ZodType>(query.shape).map(([name, field]) =>
    ApiQuery({ name, schema: toOpenApi(field), required: !field.safeParse(undefined).success }),
  );
}

/** Describes a route for /docs with the same schemas that validate it, and sets its success status. */
export function Documented(
  summary: string,
  { query, body, example, answer, text }: RouteDescription,
): MethodDecorator {
  const status = (answer ?? text) ? 200 : 204;
  const content = {
    ...(answer && { 'application/json': { schema: toOpenApi(answer) } }),
    ...(text && { [text]: { schema: { type: 'string' } } }),
  };
  const problemContent = { 'application/problem+json': { schema: toOpenApi(problemSchema) } };
  const examples = example && { example: { value: example } };
  return applyDecorators(
    HttpCode(status),
    ApiOperation({ summary }),
    ...(query ? queryParameters(query) : []),
    ...(body ? [ApiBody({ schema: toOpenApi(body), examples, required: !body.safeParse({}).success })] : []),
    ApiResponse({ status, description: 'Success', ...(status === 200 && { content }) }),
    ApiResponse({ status: 'default', description: 'A problem', content: problemContent }),
  );
}
