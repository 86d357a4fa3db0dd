using System.Globalization;
using System.Reflection;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Metadata;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.Primitives;
using Pnp.Grains;

namespace Pnp.Silo;

/// <summary>
/// Checks a request's query against the parameters of its route's handler, and hands it on as the binder reads it. The
/// binder alone would ignore an unknown name, and explain a bad value in terms of C#.
/// </summary>
internal static class QueryCheck
{
    public static Task Run(HttpContext context, RequestDelegate next)
    {
        // Without methods, it is the endpoint that answers 405.
        if (
            context.Request.Query.Count > 0
            && context.GetEndpoint() is RouteEndpoint route
            && route.Metadata.GetMetadata<IHttpMethodMetadata>() is not null
        )
        {
            try
            {
                context.Request.Query = Checked(context.Request.Query, ParametersOf(route));
            }
            catch (InputException error)
            {
                throw new BadHttpRequestException(error.Message, error);
            }
        }

        return next(context);
    }

    private static QueryCollection Checked(IQueryCollection query, List<Parameter> parameters)
    {
        if (parameters.Count == 0)
        {
            throw new InputException(
                $"Unknown query parameter '{query.Keys.First()}'. This route takes none, so leave it out."
            );
        }

        Dictionary<string, StringValues> values = new(StringComparer.OrdinalIgnoreCase);
        foreach (var (name, texts) in query)
        {
            var parameter = UserText.Choice(name, parameters, choice => choice.Name, "query parameter");
            if (texts.Count > 1 || values.ContainsKey(parameter.Name))
            {
                throw new InputException($"'{parameter.Name}' is given more than once. Keep one.");
            }

            // An empty value counts as absent, as in an HTML form.
            if (texts.ToString() is { Length: > 0 } text)
            {
                values[parameter.Name] = InputException.At(parameter.Name, () => Read(parameter, text));
            }
        }

        return new(values);
    }

    private static string Read(Parameter parameter, string text) =>
        (parameter.Name, Type.GetTypeCode(parameter.Type)) switch
        {
            ("status", _) => Json.Name(Lists.Status(text)),
            ("after", TypeCode.String) => PageQuery.IsCursor(text) ? text : throw NoCursor(text),
            ("after", TypeCode.Int32) => WholeNumber(text) >= -1 ? text : throw NoCursor(text),
            (_, TypeCode.Int32) => WholeNumber(text) is not null ? text : throw NoWholeNumber(text),
            (_, TypeCode.Boolean) => UserText.Switch(text).ToString(),
            _ => text,
        };

    private static int? WholeNumber(string text) =>
        int.TryParse(text, CultureInfo.InvariantCulture, out var number) ? number : null;

    private static InputException NoWholeNumber(string text) =>
        new($"'{text}' is not a whole number of up to nine digits. Write one, such as 20.");

    private static InputException NoCursor(string text) =>
        new($"'{text}' is not a place in this list. Give the 'next' of the page before, or nothing for the first.");

    private static List<Parameter> ParametersOf(RouteEndpoint route)
    {
        List<Parameter> parameters = [];
        var handler = route.Metadata.GetMetadata<MethodInfo>();
        foreach (var bound in handler?.GetParameters().SelectMany(Flatten) ?? [])
        {
            var type = Nullable.GetUnderlyingType(bound.ParameterType) ?? bound.ParameterType;
            var attributes = bound.GetCustomAttributes().ToList();
            var isText =
                Type.GetTypeCode(type) != TypeCode.Object || type.GetInterface(typeof(IParsable<>).Name) is not null;
            var isFromElsewhere =
                route.RoutePattern.GetParameter(bound.Name!) is not null
                || attributes.Exists(attribute => attribute is IFromRouteMetadata or IFromHeaderMetadata);
            if (isText && !isFromElsewhere)
            {
                var name = attributes.OfType<IFromQueryMetadata>().FirstOrDefault()?.Name ?? bound.Name!;
                parameters.Add(new(name, type));
            }
        }

        return parameters;
    }

    private static ParameterInfo[] Flatten(ParameterInfo parameter) =>
        parameter.IsDefined(typeof(AsParametersAttribute))
            ? parameter.ParameterType.GetConstructors().Single().GetParameters()
            : [parameter];

    private sealed record Parameter(string Name, Type Type);
}
