using Microsoft.CodeAnalysis;

namespace EncryptedFields.Generator.Queries;

/// <summary>What a part of a query stands for. Null stands for a value of the app's, which reads no row.</summary>
internal record Shape
{
    /// <summary>An entity, or a member of one that has no <c>[Encrypted]</c>.</summary>
    public static readonly Shape Row = new RowShape();

    /// <summary>Something that reads a row, and of which no more is known.</summary>
    public static readonly Shape Unknown = new();

    public static readonly Shape Table = new SequenceShape(Row);

    /// <summary>The shape itself, or for an object that the query makes, all that it holds.</summary>
    public static IEnumerable<Shape?> Leaves(Shape? shape) => shape is TupleShape tuple ? tuple.Members.Values.SelectMany(Leaves) : [shape];

    public static Shape? ElementOf(Shape? shape) =>
        shape switch
        {
            null => null,
            SequenceShape sequence => sequence.Element,
            _ => Unknown,
        };
}

internal sealed record RowShape : Shape;

/// <summary>An encrypted value, and where the query reads it.</summary>
internal sealed record ValueShape(Field Field, SyntaxNode Syntax) : Shape;

/// <summary>An object that the query makes.</summary>
internal sealed record TupleShape(Dictionary<string, Shape?> Members) : Shape;

/// <summary>Rows, with their key if they are a group.</summary>
internal sealed record SequenceShape(Shape? Element, Shape? Key = null) : Shape;

/// <summary>A projected value that only the client can compute. Its findings count once the database needs it.</summary>
internal sealed record ClientShape(List<Diagnostic> Findings) : Shape;
