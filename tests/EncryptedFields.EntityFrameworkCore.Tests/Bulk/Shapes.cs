namespace EncryptedFields.EntityFrameworkCore.Tests.Bulk;

#nullable disable

public class Ticket
{
    public Guid Id { get; set; }

    public string Code { get; set; }

    [Encrypted(BindTo = nameof(Code))]
    public string Pin { get; set; }

    [Encrypted(BindTo = nameof(Id))]
    public string Note { get; set; }
}

public partial class Card
{
    public int Id { get; set; }

    [Encrypted(BindTo = nameof(Id))]
    public partial string Pin { get; set; }
}

public class Adopted
{
    public int Id { get; set; }

    [Encrypted(AllowPlaintext = true, WritePlaintext = true)]
    public string Clear { get; set; }

    [Encrypted(BindTo = nameof(Id), AllowUnbound = true, WriteUnbound = true)]
    public string Unbound { get; set; }
}

public class Animal
{
    public int Id { get; set; }
}

public class Dog : Animal;

public class Shape
{
    public Guid Id { get; set; }
}

public class Circle : Shape;

public class Basket
{
    public int Id { get; set; }

    public List<Item> Items { get; set; } = [];

    public List<Member> Members { get; set; } = [];

    public Contact Contact { get; set; }
}

public class Item
{
    public string Name { get; set; }
}

public class Audited
{
    public int Id { get; set; }
}

public class Counted
{
    public int Id { get; set; }
}

public class Report
{
    public int Id { get; set; }
}

public class Head
{
    public int Id { get; set; }

    public string Mark { get; set; }

    public Tail Tail { get; set; }
}

public class Tail
{
    public int Id { get; set; }

    public string Mark { get; set; }

    [Encrypted(BindTo = nameof(Id))]
    public string Text { get; set; }
}
