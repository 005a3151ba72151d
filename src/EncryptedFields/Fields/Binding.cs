using System.Buffers.Binary;

namespace EncryptedFields;

/// <summary>What a value is tied to, such as its row's key. It must be the same for writing and for reading.</summary>
public readonly struct Binding
{
    private const int PartHeaderSize = 5;

    private readonly byte[]? _context;

    private Binding(byte[]? context, RowOwner? owner, bool isRequired) => (_context, Owner, IsRequired) = (context, owner, isRequired);

    internal ReadOnlySpan<byte> Context => _context;

    /// <summary>Whose key the value is under, for a field with <c>KeyPer</c>.</summary>
    internal RowOwner? Owner { get; }

    /// <summary>Whether null cannot stand for an erased value, although its type allows it.</summary>
    internal bool IsRequired { get; }

    internal Binding OwnedBy(RowOwner owner) => new(_context, owner, IsRequired);

    internal Binding Required() => new(_context, Owner, isRequired: true);

    /// <summary>Binds to one value of any type that is not stored as JSON.</summary>
    public static Binding To<T>(T value) => default(Binding).And(value);

    /// <summary>The same as <see cref="And{T}"/> for a key whose type is not known. All integers but one are encoded alike.</summary>
    internal Binding AndBoxed(object? key) =>
        key switch
        {
            null or string => And((string?)key),
            Guid id => And(id),
            IConvertible number when number.GetTypeCode() == TypeCode.UInt64 => And(number.ToUInt64(null)),
            IConvertible number when number.GetTypeCode() is >= TypeCode.SByte and <= TypeCode.Int64 => And(number.ToInt64(null)),
            _ => throw new FieldConfigurationException(
                $"A value cannot be bound to {TypeNames.Of(key.GetType())}. Bind it to an integer, a Guid or a string."
            ),
        };

    /// <summary>Also binds to a further value. The order matters.</summary>
    public Binding And<T>(T value)
    {
        var codec = ScalarCodecs.For<T>()
            ?? throw new FieldConfigurationException(
                $"A value cannot be bound to {TypeNames.Of(typeof(T))}. Bind it to an integer, a Guid or a string."
            );
        if (value is null)
        {
            throw new EncryptionException("A value cannot be bound to null. Set the properties named in BindTo first.");
        }

        var part = new Scratch(stackalloc byte[Scratch.StackSize]);
        try
        {
            codec.WriteCanonical(value, ref part);
            var start = Context.Length;
            var context = new byte[start + PartHeaderSize + part.Length];
            Context.CopyTo(context);
            context[start] = (byte)codec.Type;
            BinaryPrimitives.WriteInt32BigEndian(context.AsSpan(start + 1), part.Length);
            part.Written.CopyTo(context.AsSpan(start + PartHeaderSize));
            return new Binding(context, Owner, IsRequired);
        }
        catch (UnfitValueException unfit)
        {
            throw ValueErrors.Unwritable("a property named in BindTo, or an owner's id,", unfit.Message);
        }
        finally
        {
            part.Dispose();
        }
    }
}
